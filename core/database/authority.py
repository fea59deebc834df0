"""Gives libpq the private certificate authority that the other connections use."""

import os
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, Any

from core.authorities import files_at


def trusting(authority: str, options: dict[str, Any]) -> dict[str, Any]:
    """The options to add. An authority that libpq would find by itself stays in force."""
    mode = options.get("sslmode") or os.environ.get("PGSSLMODE", "")
    has_own = (
        {"sslrootcert", "service"} & options.keys()
        or {"PGSSLROOTCERT", "PGSERVICE"} & os.environ.keys()
        or os.access(os.path.expanduser("~/.postgresql/root.crt"), os.R_OK)  # noqa: PTH111
    )
    if has_own or not (authority and mode.startswith("verify-")):
        return {}
    return {"sslrootcert": _bundle_of(authority).name if Path(authority).is_dir() else authority}


@cache
def _bundle_of(folder: str) -> IO[bytes]:
    """libpq takes only a file. This one lasts as long as the process."""
    bundle = NamedTemporaryFile(prefix="trunkline-ca-", suffix=".pem", buffering=0)  # noqa: SIM115
    for file in files_at(Path(folder)):
        bundle.write(file.read_bytes() + b"\n")
    return bundle
