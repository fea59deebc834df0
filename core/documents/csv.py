"""CSV that opens rightly in Excel, and in which text never runs as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

FORMULA_START = re.compile(r"'*\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|'*[\t\r]")
NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
# How programs keep a number's leading zeros from Excel.
TEXT_FORMULA = re.compile(r'="([^"]*)"')


def escaped(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    text = str(value)
    return f"'{text}" if FORMULA_START.match(text) and not NEGATIVE_NUMBER.fullmatch(text) else text


def unescaped(text: str) -> str:
    if text[:1] == "'":
        return text[1:] if FORMULA_START.match(text) else text
    found = TEXT_FORMULA.fullmatch(text) if text[:1] == "=" else None
    return found[1] if found else text


def lines(rows: Iterable[Iterable[object]], delimiter: str = ",") -> Iterator[bytes]:
    """With the byte-order mark by which Excel knows UTF-8.

    Everything is quoted, or an Excel that splits at semicolons would find formulas within cells.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, quoting=csv.QUOTE_ALL)
    yield "\ufeff".encode()
    for row in rows:
        writer.writerow([escaped(value) for value in row])
        yield buffer.getvalue().encode(errors="replace")
        buffer.seek(0)
        buffer.truncate()
