"""Whether the storage of the jobs' files works, for `doctor` and for the start."""

import errno
import os
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, InMemoryStorage, Storage
from django.utils.module_loading import import_string

from core.diagnosis import Diagnosis, Verdict

CONNECTION = "File storage"
CHECK_OPTIONS = "Correct TRUNKLINE_FILE_STORAGE_OPTIONS."
CHECK_CLASS = "Correct TRUNKLINE_FILE_STORAGE, or install its package."
PROBE = b"Trunkline checks its storage with this file, and deletes it again."
# Of a disk that is full, or a share that is away.
PASSING_ERRORS = (
    *(errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.ESTALE),
    *(errno.ETIMEDOUT, errno.ENOTCONN, errno.EHOSTDOWN),
)


def diagnose() -> list[Diagnosis]:
    chosen: Any = settings.STORAGES["default"]
    name = chosen["BACKEND"]
    try:
        kind = import_string(name)
    except (ImportError, ImproperlyConfigured, ValueError) as error:
        return [_unusable(f"The storage class {name} cannot be loaded: {error}", CHECK_CLASS)]
    if not (isinstance(kind, type) and issubclass(kind, Storage)):
        return [_unusable(f"{name} is not a Django storage class", CHECK_CLASS)]
    if issubclass(kind, InMemoryStorage):
        return [_unusable(f"{name} is not shared by Trunkline's processes", CHECK_CLASS)]
    try:
        storage = kind(**chosen.get("OPTIONS", {}))
        folder = Path(storage.location) if isinstance(storage, FileSystemStorage) else None
    except (ImproperlyConfigured, AttributeError, TypeError, ValueError) as error:
        return [_unusable(f"The storage refuses its options: {error}", CHECK_OPTIONS)]
    if folder:
        return [_of_folder(folder)]
    return storage.diagnose() if hasattr(storage, "diagnose") else [_of_any(storage)]


def round_trip(storage: Storage) -> str:
    """Writes, reads and deletes a small file, and gives its key."""
    key = storage.save(f"jobs/probe-{uuid4()}", ContentFile(PROBE))
    try:
        with storage.open(key) as file:
            if file.read() != PROBE:
                raise OSError("a file came back changed")
    finally:
        storage.delete(key)
    return key


def _of_folder(folder: Path) -> Diagnosis:
    """Makes no folder: the first job does."""
    jobs = folder / "jobs"
    nearest = next(each for each in (jobs, *jobs.parents) if os.path.lexists(each))
    try:
        with TemporaryFile(dir=nearest, buffering=0) as file:
            file.write(PROBE)
    except OSError as error:
        finding = f"No file can be kept in the folder {folder}: {error.strerror}."
        if error.errno in PASSING_ERRORS:
            remedy = "Make room there, or bring its disk or share back."
            return Diagnosis(CONNECTION, Verdict.UNREACHABLE, finding, remedy)
        remedy = "Let this user write there, or name another in TRUNKLINE_FILE_STORAGE_OPTIONS."
        return _unusable(finding, remedy)
    state = "takes files" if folder.exists() else "does not exist yet, and can be made"
    return Diagnosis(CONNECTION, Verdict.OK, f"The folder {folder} {state}.")


def _of_any(storage: Storage) -> Diagnosis:
    try:
        round_trip(storage)
    except Exception as error:
        # Another package's message may quote a signed address.
        finding = f"Writing, reading and deleting a file failed with {type(error).__name__}."
        return Diagnosis(CONNECTION, Verdict.UNREACHABLE, finding, CHECK_OPTIONS)
    return Diagnosis(CONNECTION, Verdict.OK, "A file was written, read and deleted.")


def _unusable(finding: str, remedy: str) -> Diagnosis:
    return Diagnosis(CONNECTION, Verdict.MISCONFIGURED, f"{finding.rstrip('.')}.", remedy)
