"""Reads a text file in whatever encoding it was saved."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings

from core.api.content_types import charset_named
from core.documents import quote, too_large
from core.errors import Invalid, Unreadable

CHUNK_BYTES = 1 << 20
LEGACY = "cp1252"
NAME_IT = "save it as UTF-8, or name its character set in the option encoding"
# Two bytes that are hardly ever meant as such in Windows-1252: an accented letter of UTF-8.
UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


def check_encoding(name: str) -> None:
    if not charset_named(name):
        raise Invalid(f"{quote(name)} is not a character set", "encoding")


@dataclass
class TextFile:
    path: Path
    encoding: str
    is_guessed: bool = False
    position: int = 0
    """The bytes that the latest reading has taken."""

    @classmethod
    def open(cls, path: Path, declared: str = "") -> "TextFile":
        """A byte-order mark, or the zero bytes of UTF-16, say more than an option does."""
        with path.open("rb") as file:
            marked: str = json.detect_encoding(file.read(4))
        encoding = marked if marked != "utf-8" else declared or "utf-8"
        if (line := _first_bad_line(path, encoding)) is None:
            return cls(path, encoding)
        is_plain = marked == "utf-8" and not declared
        if is_plain and not _has_utf8(path) and _first_bad_line(path, LEGACY) is None:
            return cls(path, LEGACY, is_guessed=True)
        raise Unreadable(f"line {line} of the file is not {encoding}; {NAME_IT}")

    def _reading(self, read: str, size: int) -> Iterator[str]:
        with self.path.open("rb") as file:
            text = io.TextIOWrapper(file, self.encoding, newline=None)
            piece = getattr(text, read)(size).lstrip("\ufeff")
            while piece:
                self.position = file.tell()
                yield piece
                piece = getattr(text, read)(size)

    def pieces(self) -> Iterator[str]:
        return self._reading("read", CHUNK_BYTES)

    def lines(self) -> Iterator[str]:
        """With any line end as a newline."""
        for number, line in enumerate(self._reading("readline", settings.MAX_BODY_BYTES + 2), 1):
            if len(line) > settings.MAX_BODY_BYTES + 1:
                raise too_large(f"line {number}")
            yield line

    def head(self) -> str:
        return next(self.pieces(), "")

    @property
    def fraction(self) -> float:
        return self.position / max(self.path.stat().st_size, 1)


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def _first_bad_line(path: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for chunk in _chunks(path):
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    except UnicodeError:
        return line
    return None


def _has_utf8(path: Path) -> bool:
    return any(UTF8_LETTER.search(chunk) for chunk in _chunks(path))
