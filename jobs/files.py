"""A job's files, in Django's default storage, so that several hosts can share them."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, NotRequired
from uuid import uuid4

from cryptography.cobblestone import Cobblestone128Decryptor, Cobblestone128Encryptor
from cryptography.exceptions import InvalidTag
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.files.uploadhandler import TemporaryFileUploadHandler
from typing_extensions import TypedDict

from core import encryption
from core.api.framing import when_cut_off
from core.errors import KeyMissing, TooLarge

CONTENT, REFUSED, LOG = "content", "refused", "log"
CHUNK_BYTES = 1 << 20
CONTEXT = b"trunkline job file"


class Stored(TypedDict):
    key: str
    name: str
    dataKey: NotRequired[str]
    """The file's own key, encrypted, so that a new key need not encrypt the file again."""


def too_large(what: str = "the file") -> TooLarge:
    limit = settings.MAX_IMPORT_BYTES
    return TooLarge(f"{what} is larger than {limit} bytes (TRUNKLINE_MAX_IMPORT_BYTES)")


def store(content: IO[bytes], name: str) -> Stored:
    """The key is our own; `name` is only ever shown."""
    if not encryption.is_on():
        return {"key": _saved(content), "name": name}
    data_key = Cobblestone128Encryptor.generate_key()
    with TemporaryFile() as ciphertext:
        content.seek(0)
        _pass_through(Cobblestone128Encryptor(data_key, CONTEXT), content, ciphertext)
        return {"key": _saved(ciphertext), "name": name, "dataKey": encryption.encrypt(data_key)}


def _saved(content: IO[bytes]) -> str:
    file = content if isinstance(content, File) else File(content, "content")
    return default_storage.save(f"jobs/{uuid4()}", file)


def _pass_through(cipher: Any, source: IO[bytes], target: IO[bytes]) -> None:
    while chunk := source.read(CHUNK_BYTES):
        target.write(cipher.update(chunk))
    target.write(cipher.finalize())
    target.seek(0)


def encrypted(stored: Stored) -> Stored:
    """Under the first key. A file in clear becomes a new one, and its caller discards the old."""
    if "dataKey" in stored:
        return stored | {"dataKey": encryption.encrypt(encryption.decrypt(stored["dataKey"]))}
    with opened(stored) if default_storage.exists(stored["key"]) else BytesIO() as content:
        return store(content, stored["name"])


def opened(stored: Stored) -> IO[bytes]:
    """In clear. An encrypted file is checked whole before any of it is read."""
    if "dataKey" not in stored:
        return default_storage.open(stored["key"])
    copy = TemporaryFile()  # noqa: SIM115
    try:
        _decrypt(stored, copy)
    except BaseException:
        copy.close()
        raise
    return copy


def _decrypt(stored: Stored, target: IO[bytes]) -> None:
    cipher = Cobblestone128Decryptor(encryption.decrypt(stored["dataKey"]), CONTEXT)
    with default_storage.open(stored["key"]) as ciphertext:
        try:
            _pass_through(cipher, ciphertext, target)
        except InvalidTag:
            raise KeyMissing("the job's encrypted file is damaged") from None


def discard(stored: Iterable[Stored]) -> None:
    for each in stored:
        default_storage.delete(each["key"])


def on_disk(stored: Stored, folder: Path) -> Path:
    """Where the file can be read many times: in the storage itself, or as a copy in the folder."""
    with suppress(NotImplementedError):
        if (path := Path(default_storage.path(stored["key"]))).exists() and "dataKey" not in stored:
            return path
    with (folder / CONTENT).open("wb") as copy:
        if "dataKey" in stored:
            _decrypt(stored, copy)
        else:
            with default_storage.open(stored["key"]) as original:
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
