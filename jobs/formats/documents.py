"""JSON and JSON Lines, one document at a time."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from django.conf import settings

from core.documents import Document, dates, encode, too_large
from core.errors import Unreadable
from core.kinds import Kind
from jobs.formats.text import TextFile

EXPORT_TYPE = "TrunklineExport"
FORMAT_VERSION = 1
EXPORT_MARK = re.compile(rf'"@type"\s*:\s*"{EXPORT_TYPE}"')
NOT_SPACE = re.compile(r"\S")
# Only finds where a value ends; `core.documents.parse` reads it, with every digit.
_decoder = json.JSONDecoder(parse_float=str, parse_int=str)

Parts = Iterable[tuple[Kind, Iterable[Document]]]


def write_export(parts: Parts, path: Path) -> None:
    head = {"@type": EXPORT_TYPE, "formatVersion": FORMAT_VERSION}
    with path.open("wb") as file:
        file.write(encode(head | {"exportDate": dates.write(dates.now())})[:-1])
        for kind, documents in parts:
            file.write(b",\n%s:[" % encode(kind.name))
            for number, document in enumerate(documents):
                file.write((b",\n" if number else b"\n") + encode(document))
            file.write(b"\n]")
        file.write(b"}\n")


def write_lines(parts: Parts, path: Path) -> None:
    with path.open("wb") as file:
        for _, documents in parts:
            file.writelines(encode(document) + b"\n" for document in documents)


def is_lines(head: str) -> bool:
    """Whether the file's first lines are a document each, though some of them may be broken."""
    lines = [line.strip() for line in head.split("\n", 20)[:20] if line.strip()]
    if len(lines) < 2 or lines[0][0] != "{":
        return False
    is_closed = lines[0].endswith("}") and lines[1][0] not in ",}]"
    return is_closed or (lines[1][0] == "{" and lines[0][-1] not in "[:,")


def read_lines(file: TextFile) -> Iterator[tuple[str, int, str]]:
    return (("", number, line) for number, line in enumerate(file.lines(), 1) if line.strip())


def read_json(file: TextFile) -> Iterator[tuple[str, int, str]]:
    """The collection, the number and the text of each document."""
    scanner = _Scanner(file.pieces())
    if scanner.peek() == "{" and EXPORT_MARK.search(file.head()):
        yield from _read_export(scanner)
        if scanner.peek():
            raise scanner.unexpected("the end of the file")
        return

    def documents() -> Iterator[str]:
        while scanner.peek():
            yield from scanner.elements() if scanner.peek() == "[" else [scanner.value()]

    yield from (("", number, text) for number, text in enumerate(documents(), 1))


def _read_export(scanner: "_Scanner") -> Iterator[tuple[str, int, str]]:
    separator = scanner.take("{")
    while separator != "}":
        name = str(json.loads(scanner.value()))
        scanner.take(":")
        if scanner.peek() == "[":
            yield from ((name, number, text) for number, text in enumerate(scanner.elements(), 1))
        elif (value := scanner.value()) != str(FORMAT_VERSION) and name == "formatVersion":
            raise Unreadable(f"the export has format version {value[:20]}; upgrade Trunkline")
        separator = scanner.take(",}")


class _Scanner:
    def __init__(self, pieces: Iterator[str]) -> None:
        self._pieces, self._text, self._at, self._lines_passed = pieces, "", 0, 0

    def _read_on(self) -> bool:
        if not (piece := next(self._pieces, "")):
            return False
        self._lines_passed += self._text.count("\n", 0, self._at)
        self._text, self._at = self._text[self._at :] + piece, 0
        return True

    def _line(self, position: int) -> int:
        return self._lines_passed + self._text.count("\n", 0, position) + 1

    def peek(self) -> str:
        while not (found := NOT_SPACE.search(self._text, self._at)):
            self._at = len(self._text)
            if not self._read_on():
                return ""
        self._at = found.start()
        return found[0]

    def unexpected(self, wanted: str) -> Unreadable:
        return Unreadable(f"not JSON: expected {wanted} at line {self._line(self._at)}")

    def take(self, one_of: str) -> str:
        if not (character := self.peek()) or character not in one_of:
            raise self.unexpected(" or ".join(f"'{each}'" for each in one_of))
        self._at += 1
        return character

    def elements(self) -> Iterator[str]:
        self.take("[")
        separator = self.take("]") if self.peek() == "]" else ","
        while separator == ",":
            yield self.value()
            separator = self.take(",]")

    def value(self) -> str:
        self.peek()
        while True:
            try:
                end = _decoder.raw_decode(self._text, self._at)[1]
            except RecursionError:
                raise self.unexpected("less nesting (TRUNKLINE_MAX_NESTING)") from None
            except json.JSONDecodeError as error:
                # What is wrong near the end of the text may only be cut off there.
                is_cut = error.pos > len(self._text) - 16 or error.msg.startswith("Unterminated")
                failure = Unreadable(f"not JSON: {error.msg} at line {self._line(error.pos)}")
                if is_cut and len(self._text) - self._at > settings.MAX_BODY_BYTES:
                    raise too_large(f"the document at line {self._line(self._at)}") from None
                if not (is_cut and self._read_on()):
                    raise failure from None
            else:
                if end < len(self._text) or not self._read_on():
                    text, self._at = self._text[self._at : end], end
                    return text
