"""The S3 storage of django-storages, with little of a file in memory and with failures in words."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryFile
from typing import IO, Any

import certifi
from boto3.s3.transfer import S3Transfer, TransferConfig
from botocore import exceptions
from botocore.config import Config
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.files import File
from storages.backends import s3

from core.diagnosis import Diagnosis, Verdict
from core.errors import Unavailable
from core.outbound.tls import own_authority_files
from jobs.storage import CHECK_OPTIONS, CONNECTION, round_trip

PART_BYTES = 8 << 20
PARTS_AT_ONCE = 2
READ_ATTEMPTS = 3
CHECK_SECONDS = 5
OPEN_FILES = Path("/proc/self/fd")
FAILURES = (exceptions.BotoCoreError, exceptions.ClientError)
NO_ANSWER = (exceptions.ConnectionError, exceptions.HTTPClientError, exceptions.IncompleteReadError)
# 501 is what an imitation of S3 says of a feature that it lacks.
PASSING_STATUSES = {408, 429, *range(500, 600)} - {501}
RIGHTS = "Allow s3:GetObject, s3:PutObject, s3:DeleteObject and s3:ListBucket."


class StorageFailed(Unavailable):
    """Quotes no more than S3's code, since its messages may hold a key or a signature."""

    def __init__(self, error: Exception) -> None:
        self.verdict, self.remedy = Verdict.MISCONFIGURED, CHECK_OPTIONS
        if isinstance(error, exceptions.ClientError):
            status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode")
            code = error.response.get("Error", {}).get("Code")
            cause = f"answered {code or status} to {error.operation_name}"
            if status in PASSING_STATUSES or code == "RequestTimeout":
                self.verdict, self.remedy = Verdict.UNREACHABLE, "See that it runs and has room."
            elif status == 403:
                self.remedy = f"Check access_key and secret_key. {RIGHTS}"
        elif isinstance(error, exceptions.SSLError) and "EOF" not in str(error):
            cause = f"failed in TLS: {error.kwargs['error']}"
            self.remedy = "Check endpoint_url, and put a private CA in TRUNKLINE_OUTBOUND_CA."
        elif isinstance(error, NO_ANSWER):
            cause, self.verdict = f"does not answer ({type(error).__name__})", Verdict.UNREACHABLE
            self.remedy = "Start it, or correct endpoint_url in TRUNKLINE_FILE_STORAGE_OPTIONS."
        elif isinstance(error, exceptions.CredentialRetrievalError):
            cause, self.verdict = "got no credentials from their source", Verdict.UNREACHABLE
            self.remedy = "Check what gives this host its AWS role."
        elif isinstance(error, exceptions.NoCredentialsError | exceptions.PartialCredentialsError):
            cause = "has no credentials"
            self.remedy = "Set access_key and secret_key in TRUNKLINE_FILE_STORAGE_OPTIONS."
        else:
            cause = f"cannot be used with its options ({type(error).__name__})"
        super().__init__(f"the file storage {cause}")


@contextmanager
def _in_words() -> Iterator[None]:
    try:
        yield
    except FAILURES as error:
        raise StorageFailed(error) from error


class S3Storage(s3.S3Storage):  # type: ignore[misc]
    client_config: Config
    verify: str | bool | None

    def __init__(self, **options: Any) -> None:
        for name, kind in (("client_config", Config), ("transfer_config", TransferConfig)):
            # JSON can only spell their arguments.
            if isinstance(options.get(name), dict):
                options[name] = kind(**options[name])
        super().__init__(**options)
        if not self.bucket_name:
            raise ImproperlyConfigured("bucket_name is missing")
        if bool(self.access_key) != bool(self.secret_key):
            raise ImproperlyConfigured("access_key and secret_key go together")
        if "client_config" not in options:
            retries = {"mode": "standard", "total_max_attempts": 3}
            self.client_config = self.client_config.merge(
                Config(connect_timeout=5, retries=retries)
            )
        if "transfer_config" not in options:
            self.transfer_config.max_in_memory_upload_chunks = PARTS_AT_ONCE
        if self.verify in (None, True) and settings.OUTBOUND_CA:
            self._authorities, self.verify = _lasting_file(_all_authorities())

    def get_default_settings(self) -> dict[str, Any]:
        defaults: dict[str, Any] = super().get_default_settings()
        return defaults | {"max_memory_size": defaults["max_memory_size"] or PART_BYTES}

    def _open(self, name: str, mode: str = "rb") -> Any:
        with _in_words():
            whole = super()._open(name, mode)
        if mode != "rb" or whole.obj.content_encoding == "gzip":
            return whole
        given = self.get_object_parameters(name)
        parameters = {key: given[key] for key in given if key in S3Transfer.ALLOWED_DOWNLOAD_ARGS}
        return File(io.BufferedReader(_Ranges(whole.obj, parameters), PART_BYTES), name)

    @_in_words()
    def _save(self, name: str, content: Any) -> str:
        return str(super()._save(name, content))

    @_in_words()
    def exists(self, name: str) -> bool:
        return bool(super().exists(name))

    @_in_words()
    def delete(self, name: str) -> None:
        super().delete(name)

    def diagnose(self) -> list[Diagnosis]:
        """Of a storage that was made for this, since it loses the patience for transfers."""
        limits = dict.fromkeys(("connect_timeout", "read_timeout"), CHECK_SECONDS)
        once = Config(**limits, retries={"total_max_attempts": 1})
        self.client_config = self.client_config.merge(once)
        try:
            key = round_trip(self)
        except StorageFailed as error:
            finding = f"For the bucket {self.bucket_name}, {error.message}."
            return [Diagnosis(CONNECTION, error.verdict, finding, error.remedy)]
        except (OSError, TypeError, ValueError) as error:
            finding = f"The bucket cannot be used with its options ({type(error).__name__})."
            remedy = "Check endpoint_url and the others in TRUNKLINE_FILE_STORAGE_OPTIONS."
            return [Diagnosis(CONNECTION, Verdict.MISCONFIGURED, finding, remedy)]
        finding = f"A file was written to the bucket {self.bucket_name}, read and deleted."
        return [Diagnosis(CONNECTION, Verdict.OK, finding), *self._warnings(key)]

    def _warnings(self, deleted_key: str) -> Iterator[Diagnosis]:
        try:
            self.exists(deleted_key)
        except StorageFailed:
            finding = "S3 does not say that a deleted file is gone, which backups must know."
            yield Diagnosis(CONNECTION, Verdict.WARNING, finding, RIGHTS)
        # Trunkline does not need the right to ask this.
        with suppress(*FAILURES):
            if self.bucket.Versioning().status == "Enabled":
                finding = "The bucket keeps old versions, so erased files stay in it."
                remedy = "Turn versioning off, or let a lifecycle rule expire old versions."
                yield Diagnosis(CONNECTION, Verdict.WARNING, finding, remedy)


def _all_authorities() -> bytes:
    """boto3 takes one file. The public CAs stay, since a private one is rarely the bucket's."""
    usual = os.environ.get("AWS_CA_BUNDLE") or os.environ.get("REQUESTS_CA_BUNDLE")
    files = [Path(usual or certifi.where()), *own_authority_files()]
    return b"\n".join(file.read_bytes() for file in files)


def _lasting_file(content: bytes) -> tuple[IO[bytes], str]:
    """And its path. Where it can, it has no name that a cleaner of old files could delete."""
    can_be_nameless = OPEN_FILES.is_dir()
    file = (TemporaryFile if can_be_nameless else NamedTemporaryFile)(buffering=0)
    file.write(content)
    return file, f"{OPEN_FILES}/{file.fileno()}" if can_be_nameless else file.name


class _Ranges(io.RawIOBase):
    """Fetches an object part by part, so a download starts at once and may pause for any time."""

    def __init__(self, stored: Any, parameters: dict[str, Any]) -> None:
        self._size, self._position = int(stored.content_length), 0
        self._client = stored.meta.client
        self._parameters = {"Bucket": stored.bucket_name, "Key": stored.key, **parameters}

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if (position := (0, self._position, self._size)[whence] + offset) < 0:
            # As a file on disk does, on which `zipfile` counts.
            raise OSError("the position is before the start")
        self._position = position
        return position

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(PART_BYTES), b""))

    def readinto(self, buffer: Any) -> int:
        if (count := min(len(buffer), self._size - self._position)) <= 0:
            return 0
        with _in_words():
            part = self._fetch(f"bytes={self._position}-{self._position + count - 1}")
        buffer[: len(part)] = part
        self._position += len(part)
        return len(part)

    def _fetch(self, span: str, attempts: int = READ_ATTEMPTS) -> bytes:
        body = self._client.get_object(Range=span, **self._parameters)["Body"]
        try:
            return bytes(body.read())
        except NO_ANSWER:
            # boto3 repeats a request, but not one whose body broke off.
            if attempts == 1:
                raise
            return self._fetch(span, attempts - 1)
