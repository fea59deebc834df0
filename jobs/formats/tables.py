"""CSV files and workbooks as rows of cells."""

import csv
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from django.conf import settings

from core.documents import quote
from core.documents.csv import unescaped
from core.errors import TooLarge, Unreadable
from jobs import files
from jobs.formats.text import TextFile

Cell = str | int | float | bool
"""Empty text for a blank one."""
Rows = Iterator[tuple[int, list[Cell]]]

DELIMITERS = ",;\t|"
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
# The header is looked for among so many rows.
TOP_ROWS = 50
MAX_ROWS, MAX_COLUMNS, MAX_CELL_LENGTH = 1_048_576, 16_384, 32_767
# A workbook's shared texts and styles are read whole; only its sheets are streamed.
MAX_SHARED_BYTES = 100 * 1024 * 1024
PADDED_FORMAT = re.compile(r'(\\\+|"\+"|\+)?(0+|#)')
UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]{0,9000}</f>(<v ?/>|<v></v>)?</c>'
)
EXCEL_ESCAPE = re.compile("_x(00[01][0-9A-F])_")

csv.field_size_limit(2**30)


class CsvTable:
    name = ""

    def __init__(self, file: TextFile, score: Callable[[list[Cell]], int]) -> None:
        """Takes the delimiter under which some row near the top scores best as a header."""
        self.file = file
        declared = SEPARATOR_LINE.fullmatch(next(file.lines(), ""))
        self.has_separator_line = bool(declared)

        def best(delimiter: str) -> int:
            top = self._rows(islice(file.lines(), TOP_ROWS), delimiter, strict=False)
            return max((score(cells) for _, cells in top), default=0)

        self.delimiter = declared[1] if declared else max(DELIMITERS, key=best)

    def rows(self) -> Rows:
        return self._rows(self.file.lines(), self.delimiter, strict=True)

    def _rows(self, lines: Iterable[str], delimiter: str, *, strict: bool) -> Rows:
        number = taken = 0
        has_ended = False

        def bounded() -> Iterator[str]:
            nonlocal taken, has_ended
            for line in islice(lines, self.has_separator_line, None):
                if (taken := taken + len(line)) > settings.MAX_BODY_BYTES:
                    break
                yield line
            has_ended = True

        # Not the library's strict mode, which also refuses a space after a closing quote.
        reader = csv.reader(bounded(), delimiter=delimiter, skipinitialspace=delimiter != " ")
        for number, cells in enumerate(reader, 1):
            if has_ended and strict:
                raise Unreadable(f"row {number} opens a quotation mark and does not close it")
            if len(cells) > (limit := settings.MAX_VALUES) and strict:
                raise TooLarge(f"row {number} has more than {limit} columns (TRUNKLINE_MAX_VALUES)")
            taken = 0
            yield number, [unescaped(cell.strip()) for cell in cells[:limit]]

    @property
    def fraction(self) -> float:
        return self.file.fraction


class SheetTable:
    delimiter = ""

    def __init__(self, sheet: Any) -> None:
        self.sheet, self.name = sheet, str(sheet.title)
        self._announced, self._reached = sheet.max_row or 0, 0
        # Some programs announce a size that is too small.
        sheet.reset_dimensions()

    def rows(self) -> Rows:
        with _reading_a_workbook():
            for number, cells in enumerate(self.sheet.iter_rows(), 1):
                if number > MAX_ROWS:
                    raise Unreadable(f"the sheet {quote(self.name)} has more rows than Excel can")
                self._reached = number
                yield number, [_value(cell) for cell in cells]

    @property
    def fraction(self) -> float:
        return self._reached / max(self._announced, self._reached, 1)


Table = CsvTable | SheetTable


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        text = EXCEL_ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
        return re.sub("\r\n?", "\n", text).strip()
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    # A phone number that is kept as a number has its plus and its zeros only in the format.
    padded = type(value) is int and value >= 0 and PADDED_FORMAT.fullmatch(cell.number_format or "")
    if padded and (padded[1] or len(padded[2]) > len(str(value))):
        return f"{'+' if padded[1] else ''}{value:0{len(padded[2])}}"
    found: Cell = value
    return found


@contextmanager
def _reading_a_workbook() -> Iterator[None]:
    broken = (zipfile.BadZipFile, zlib.error, ParseError, EOFError, NotImplementedError)
    try:
        yield
    except (*broken, LookupError, ValueError, TypeError, AttributeError, OSError, RuntimeError):
        raise Unreadable("the file is not a readable .xlsx workbook") from None


def open_workbook(path: Path) -> list[SheetTable]:
    # Here, since the import takes a fifth of a second and memory that no web process should pay.
    from openpyxl import load_workbook

    with _reading_a_workbook(), warnings.catch_warnings():
        with zipfile.ZipFile(path) as archive:
            _check_archive(archive)
        warnings.simplefilter("ignore")
        book = load_workbook(path.open("rb"), read_only=True, data_only=True, keep_links=False)
        return [SheetTable(sheet) for sheet in book.worksheets]


def _check_archive(archive: zipfile.ZipFile) -> None:
    """The library unpacks no more of a member than the archive declares."""
    members = archive.infolist()
    if sum(member.file_size for member in members) > settings.MAX_IMPORT_BYTES:
        raise files.too_large("the unpacked workbook")
    sheets = [each for each in members if re.fullmatch(r"xl/worksheets/[^/]+", each.filename)]
    shared = (e.file_size for e in members if e.filename.endswith("ml") and e not in sheets)
    if sum(shared) > MAX_SHARED_BYTES:
        raise TooLarge(f"the workbook's texts take more than {MAX_SHARED_BYTES} bytes; use CSV")
    for member in sheets:
        with archive.open(member) as sheet:
            overlap = b""
            while chunk := sheet.read(1 << 20):
                if b"</f>" in (text := overlap + chunk) and (found := UNCALCULATED.search(text)):
                    raise Unreadable(
                        f"the formula in cell {found[1].decode()} has no result;"
                        " open the workbook in a spreadsheet program and save it"
                    )
                overlap = chunk[-10_000:]


def write_workbook(sheets: Iterable[tuple[str, Iterable[list[Cell]]]], path: Path) -> None:
    """The first row of each is its header. Text is marked as text, so it is never a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell_of(value: Cell, *, is_header: bool = False) -> Any:
        if not isinstance(value, str):
            return value
        if not (is_header or value[:1] in ("=", "#") or ILLEGAL_CHARACTERS_RE.search(value)):
            return value or None
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"
        if is_header:
            cell.font = Font(bold=True)
        return cell

    book = Workbook(write_only=True)
    for name, rows in sheets:
        sheet, rest = book.create_sheet(name), iter(rows)
        header = next(rest)
        sheet.freeze_panes = "A2"
        for number, title in enumerate(header, 1):
            column = sheet.column_dimensions[get_column_letter(number)]
            # As text, so that Excel keeps the plus and the zeros of what is typed there.
            column.width, column.number_format = min(max(len(str(title)) + 3, 14), 40), "@"
        sheet.append([cell_of(title, is_header=True) for title in header])
        for row in rest:
            sheet.append([cell_of(value) for value in row])
    book.save(path)
