"""The folder that holds one instance's database, secrets, logs and records of its processes."""

import os
import secrets
import tempfile
from pathlib import Path

from config import environment
from config.launcher import locks
from config.launcher.messages import LaunchError


class DataDirectory:
    """Made on first use, so a command that is given everything it needs writes nothing."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def folder(self, name: str) -> Path:
        """A folder inside, which only the owner can enter."""
        folder = self.path / name
        try:
            # Root runs PostgreSQL as another user, who must pass through.
            make_directory(self.path, 0o711 if os.geteuid() == 0 else 0o700)
            self._require_ours()
            folder.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise LaunchError(
                f"Cannot keep data in {self.path}: {error.strerror}. "
                "Set TRUNKLINE_DATA_DIR to a folder that you can write to."
            ) from None
        return folder

    def run_file(self, name: str) -> Path:
        return self.folder("run") / name

    def record_of(self, process_name: str) -> Path:
        return self.run_file(f"{process_name}.json")

    def secret(self, name: str) -> str:
        path = self.folder("secrets") / name
        with locks.exclusively(self.run_file("secrets.lock")):
            if not path.exists():
                write_privately(path, secrets.token_urlsafe(48))
        return path.read_text().strip()

    def export_secret_key(self) -> None:
        if not environment.secret_key():
            environment.export(SECRET_KEY=self.secret("secret-key"))

    def _require_ours(self) -> None:
        """One command under sudo would otherwise leave files that lock the owner out."""
        run = self.path / "run"
        if run.exists() and (owner := run.stat().st_uid) != os.geteuid():
            raise LaunchError(
                f"The data in {self.path} belongs to the user with id {owner}. "
                "Run as that user, or set TRUNKLINE_DATA_DIR to another folder."
            )


def make_directory(path: Path, mode: int) -> None:
    """Sets the mode, whatever the umask, but never that of a directory which was already there."""
    try:
        path.mkdir(mode=mode, parents=True)
    except FileExistsError:
        return
    path.chmod(mode)


def write_privately(path: Path, text: str) -> None:
    """Readable by the owner alone, and whole or absent after a crash."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    Path(file.name).replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
