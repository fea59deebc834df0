"""Tells whether a job's file or report mentions any of some texts, in whatever format it has."""

import json
import re
from collections.abc import Iterable
from typing import IO
from urllib.parse import unquote_to_bytes
from zipfile import BadZipFile, ZipFile, is_zipfile

from django.conf import settings

from jobs import files

CHUNK_BYTES = 1 << 20
LONGEST_TEXT = 200
# At least what the longest text takes in any spelling.
OVERLAP_BYTES = 16 * LONGEST_TEXT
ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "cp1252", "cp1250")
WORD = re.compile("[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")
# Between two words: spaces, signs, and letters of any character set, or their escapes.
BETWEEN = rb"(?:[^A-Za-z0-9]|&#?\w{2,6};|\\u[0-9a-f]{4}){0,12}"
FEWEST_LETTERS = 5


class Mentions:
    """Errs towards yes: it ignores letter case, punctuation and the character set."""

    def __init__(self, texts: Iterable[str]) -> None:
        spellings = {each for text in texts if text for each in _spellings(text[:LONGEST_TEXT])}
        either = b"|".join(sorted(spellings)) or b"(?!)"
        self._pattern = re.compile(b"(?<![a-z0-9])(?:%s)(?![a-z0-9])" % either, re.IGNORECASE)

    def are_in(self, content: bytes) -> bool:
        # Without its zero bytes, UTF-16 reads as ASCII.
        return self._pattern.search(content.replace(b"\0", b"")) is not None

    def are_in_address(self, content: bytes) -> bool:
        """Or in any other text that may be percent-encoded."""
        return self.are_in(content) or self.are_in(unquote_to_bytes(content))

    def are_in_file(self, stored: files.Stored) -> bool:
        """One that is gone mentions nothing; an unreadable workbook may mention anything."""
        try:
            with files.opened(stored) as file:
                if not is_zipfile(file):
                    file.seek(0)
                    return self._are_in_stream(file)
                with ZipFile(file) as book:
                    if sum(each.file_size for each in book.infolist()) > settings.MAX_IMPORT_BYTES:
                        return True
                    return any(self._are_in_stream(book.open(name)) for name in book.namelist())
        except FileNotFoundError:
            return False
        except (BadZipFile, EOFError, RuntimeError, ValueError):
            return True

    def _are_in_stream(self, stream: IO[bytes]) -> bool:
        tail = b""
        while chunk := stream.read(CHUNK_BYTES):
            if self.are_in(tail + chunk):
                return True
            tail = chunk[-OVERLAP_BYTES:]
        return False


def _spellings(text: str) -> set[bytes]:
    exact = [text.encode(each, errors="replace").replace(b"\0", b"") for each in ENCODINGS]
    found = {
        re.escape(each) for each in (*exact, json.dumps(text)[1:-1].encode()) if each.strip(b"? ")
    }
    words = [word.encode() for word in WORD.findall(text)]
    return found | ({BETWEEN.join(words)} if sum(map(len, words)) >= FEWEST_LETTERS else set())
