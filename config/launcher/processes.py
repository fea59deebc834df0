"""Processes that may outlive the launcher that started them, and that a later one can find."""

import json
import os
import secrets
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import psutil

from config.launcher.data_directory import write_privately
from config.launcher.signals import uninterrupted

BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
FAMILY_VARIABLE = "TRUNKLINE_PROCESS_FAMILY"


@dataclass(frozen=True)
class Record:
    pid: int
    # Tells the process from a later one that was given the same pid.
    birth: str
    # Inherited through the environment, so it marks the children of a process that has died.
    family: str
    # A copy of a data directory must not take the original's processes for its own.
    folder_inode: int
    port: int


class RecordedProcess:
    def __init__(self, record_path: Path) -> None:
        self._path = record_path
        self._child: subprocess.Popen[bytes] | None = None

    def start(
        self, command: Sequence[str | Path], env: Mapping[str, str], port: int = 0, **options: Any
    ) -> None:
        """In a session of its own, so that Ctrl-C reaches the launcher alone."""
        family = secrets.token_hex(8)
        # SPT_NOENV keeps a change of the process's title from overwriting its environment.
        env = {**env, FAMILY_VARIABLE: family, "SPT_NOENV": "1"}
        options.setdefault("stdin", subprocess.DEVNULL)
        with uninterrupted():
            self._child = subprocess.Popen(command, env=env, start_new_session=True, **options)
            birth = _birth(psutil.Process(self._child.pid))
            record = Record(self._child.pid, birth, family, self._path.parent.stat().st_ino, port)
            write_privately(self._path, json.dumps(asdict(record)))

    @property
    def port(self) -> int:
        """The one that it was last given, or 0."""
        record = self._record()
        return record.port if record else 0

    def is_running(self) -> bool:
        return self.leader() is not None

    def ask_to_stop(self, request: signal.Signals = signal.SIGTERM) -> None:
        if leader := self.leader():
            with suppress(psutil.NoSuchProcess):
                leader.send_signal(request)

    def finish(self, patience: float) -> None:
        """Waits for the process to end, then kills whatever is left of it and its children."""
        wait_until(lambda: not self.is_running(), patience)
        survivors = self._family()
        for process in survivors:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_until(lambda: not any(map(is_alive, survivors)), 10)
        self.reap()

    def _record(self) -> Record | None:
        try:
            record = Record(**json.loads(self._path.read_text()))
        except (FileNotFoundError, ValueError, TypeError):
            return None
        return record if record.folder_inode == self._path.parent.stat().st_ino else None

    def reap(self) -> None:
        if self._child:
            self._child.poll()

    def leader(self) -> psutil.Process | None:
        self.reap()
        if record := self._record():
            with suppress(psutil.Error):
                process = psutil.Process(record.pid)
                if _birth(process) == record.birth and is_alive(process):
                    return process
        return None

    def _family(self) -> list[psutil.Process]:
        if not (record := self._record()):
            return []
        members = []
        if leader := self.leader():
            with suppress(psutil.NoSuchProcess):
                members += [leader, *leader.children(recursive=True)]
        for pid in psutil.pids():
            with suppress(psutil.Error, OSError):
                if os.getsid(pid) == record.pid:
                    process = psutil.Process(pid)
                    if process.environ().get(FAMILY_VARIABLE) == record.family:
                        members.append(process)
        return members


def is_alive(process: psutil.Process) -> bool:
    try:
        if not process.is_running():
            return False
        # On Linux a process shows as a zombie while its other threads still hold its ports.
        is_zombie = process.status() == psutil.STATUS_ZOMBIE
        return not is_zombie or (psutil.LINUX and process.num_threads() > 1)
    except psutil.NoSuchProcess:
        return False


def wait_until(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() >= deadline:
            return False
        time.sleep(0.03)
    return True


def _birth(process: psutil.Process) -> str:
    if not BOOT_ID.exists():
        return str(process.create_time())
    # On Linux, create_time() moves whenever the clock is set; ticks since boot do not.
    try:
        fields = Path(f"/proc/{process.pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        raise psutil.NoSuchProcess(process.pid) from None
    return f"{BOOT_ID.read_text().strip()} {int(fields[19])}"
