"""A job's files, in Django's default storage, so that several hosts can share them."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any
from uuid import uuid4

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.files.uploadhandler import TemporaryFileUploadHandler
from typing_extensions import TypedDict

from core.api.framing import when_cut_off
from core.errors import TooLarge

CONTENT, REFUSED, LOG = "content", "refused", "log"


class Stored(TypedDict):
    key: str
    name: str


def too_large(what: str = "the file") -> TooLarge:
    limit = settings.MAX_IMPORT_BYTES
    return TooLarge(f"{what} is larger than {limit} bytes (TRUNKLINE_MAX_IMPORT_BYTES)")


def store(content: IO[bytes], name: str) -> Stored:
    """The key is our own; `name` is only ever shown."""
    file = content if isinstance(content, File) else File(content)
    return {"key": default_storage.save(f"jobs/{uuid4()}", file), "name": name}


def discard(stored: Iterable[Stored]) -> None:
    for each in stored:
        default_storage.delete(each["key"])


def on_disk(stored: Stored, folder: Path) -> Path:
    """Where the file can be read many times: in the storage itself, or as a copy in the folder."""
    with suppress(NotImplementedError):
        if (path := Path(default_storage.path(stored["key"]))).exists():
            return path
    with default_storage.open(stored["key"]) as original, (folder / CONTENT).open("wb") as copy:
        shutil.copyfileobj(original, copy)
    return folder / CONTENT


class LimitedUpload(TemporaryFileUploadHandler):
    """Refuses a file past the limit by its announced length, or else as soon as it passes it."""

    def handle_raw_input(self, input_data: Any, meta: Any, length: int, *rest: Any) -> None:
        if length > settings.MAX_IMPORT_BYTES + settings.MAX_BODY_BYTES:
            raise too_large()
        self.received = 0

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        # After an error, Django closes only the files that were complete.
        when_cut_off(self.request.META if self.request else {}, self.file.close)

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self.received += len(raw_data)
        if self.received > settings.MAX_IMPORT_BYTES:
            self.file.close()
            raise too_large()
        super().receive_data_chunk(raw_data, start)
