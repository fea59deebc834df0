"""Says where a request's body ends, and refuses one whose sender has left before that."""

import io
from abc import abstractmethod
from collections.abc import Callable
from typing import Any
from wsgiref.types import InputStream, WSGIEnvironment

from django.conf import settings
from django.core.exceptions import BadRequest
from django.utils.http import parse_header_parameters

from core.api.content_types import FORM, UNREADABLE
from core.documents.roots import is_api_path

CHUNK_BYTES = 1 << 16
# HTTP/2 streams a body without a header that says so.
STREAMED = "trunkline.streamed"


class CutOff(BadRequest):
    """No OSError, which the CSRF check would swallow, so that a view could get an empty form."""


def frame_body(environ: WSGIEnvironment) -> None:
    """Granian ends a body quietly when its sender has gone, and Django takes the part for all."""
    stream, length = environ["wsgi.input"], environ.get("CONTENT_LENGTH", "")
    if _is_unreadable_form(environ):
        # As a body of which nothing has come, so that whoever reads it gets CutOff.
        environ["CONTENT_LENGTH"] = "1"
        environ["wsgi.input"] = io.BufferedReader(_Counted(io.BytesIO(), 1))
    elif length.isdecimal():
        environ["wsgi.input"] = io.BufferedReader(_Counted(stream, int(length)))
    elif not length and environ.get("wsgi.input_terminated"):
        _measure_chunked(environ)


def _is_unreadable_form(environ: WSGIEnvironment) -> bool:
    """A page would take it for UTF-8. The APIs take no forms, and refuse them with the cause."""
    is_form = environ.get("CONTENT_TYPE", "").strip().lower() == FORM
    return is_form and UNREADABLE in environ and not is_api_path(environ.get("PATH_INFO", ""))


def is_streamed(environ: WSGIEnvironment) -> bool:
    """Whether the sender named no length, so that an empty body may be the start of one."""
    return "HTTP_TRANSFER_ENCODING" in environ or STREAMED in environ


def when_cut_off(environ: WSGIEnvironment, cleanup: Callable[[], object]) -> None:
    if isinstance(body := getattr(environ.get("wsgi.input"), "raw", None), _Body):
        body.cleanups.append(cleanup)


def _measure_chunked(environ: WSGIEnvironment) -> None:
    """Django takes a body without Content-Length for empty.

    Granian does not tell whether the last chunk came, so only an upload shows that it was cut off.
    """
    stream = environ["wsgi.input"]
    if environ.get("SERVER_PROTOCOL", "").startswith("HTTP/2"):
        environ[STREAMED] = True
    media_type, parameters = parse_header_parameters(environ.get("CONTENT_TYPE", ""))
    if media_type == "multipart/form-data":
        # Read as a stream to its end, under the upload's own limit.
        environ["CONTENT_LENGTH"] = str(settings.MAX_IMPORT_BYTES + settings.MAX_BODY_BYTES)
        closing = f"--{parameters.get('boundary', '')}--".encode()
        environ["wsgi.input"] = io.BufferedReader(_Delimited(stream, closing))
        return
    body = io.BytesIO()
    while body.tell() <= settings.MAX_BODY_BYTES:
        if not body.write(stream.read(CHUNK_BYTES)):
            break
    environ["CONTENT_LENGTH"] = str(body.tell())
    body.seek(0)
    environ["wsgi.input"] = body


class _Body(io.RawIOBase):
    def __init__(self, stream: InputStream) -> None:
        self._stream = stream
        self.cleanups: list[Callable[[], object]] = []

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.take(len(buffer))
        if not data and not self.is_whole():
            for cleanup in self.cleanups:
                cleanup()
            raise CutOff("The body ended early")
        buffer[: len(data)] = data
        return len(data)

    @abstractmethod
    def take(self, size: int) -> bytes: ...

    @abstractmethod
    def is_whole(self) -> bool: ...


class _Counted(_Body):
    def __init__(self, stream: InputStream, length: int) -> None:
        super().__init__(stream)
        self._left = length

    def take(self, size: int) -> bytes:
        data = self._stream.read(min(size, self._left)) if self._left else b""
        self._left -= len(data)
        return data

    def is_whole(self) -> bool:
        return not self._left


class _Delimited(_Body):
    def __init__(self, stream: InputStream, closing: bytes) -> None:
        super().__init__(stream)
        self._closing, self._tail, self._has_closing = closing, b"", False

    def take(self, size: int) -> bytes:
        data = self._stream.read(size)
        latest = self._tail + data
        self._has_closing |= self._closing in latest
        self._tail = latest[-len(self._closing) :]
        return data

    def is_whole(self) -> bool:
        return self._has_closing
