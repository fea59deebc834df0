"""The files of the private certificate authorities, for the clients that take no folder."""

from pathlib import Path

# The names under which OpenSSL looks certificates up.
HASHED_NAMES = "????????.[0-9]*"


def files_at(path: Path) -> list[Path]:
    """The file itself, or those in a folder that OpenSSL would find."""
    if not path.is_dir():
        return [path]
    return sorted(each for each in path.glob(HASHED_NAMES) if each.is_file())
