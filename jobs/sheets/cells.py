"""Reads a cell as the type that its attribute has, however people and programs write that."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from catalog.values import unwrapped
from core.documents import dates, decode, encode, is_number, parse, quote
from core.documents.schemas import DateFormat, Enumeration
from core.documents.shapes import Attribute
from core.errors import DomainError, Invalid
from core.filters.tree import NUMBER
from jobs.formats.tables import Cell
from jobs.schemas import COMMA, DAY_FIRST, MONTH_FIRST, POINT
from jobs.sheets.columns import folded

# Half of what a cell of Excel holds, which counts some characters twice.
LONGEST_TEXT = 16_000
UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)|(?<=x005F)_")
ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d")
SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)|#{5,}")
YES = ("true", "yes", "y", "1", "x", "on", "ja", "wahr", "oui", "vrai", "si", "sí")
NO = ("false", "no", "n", "0", "off", "nein", "falsch", "non", "faux")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CLOCK = r"(?:[T, ]+(\d\d?):(\d\d)(?::(\d\d))? ?([AP]M)?(?: ?UTC|Z)?)?"
SHORT_DATE = re.compile(rf"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){CLOCK}", re.I | re.A)
YEAR_FIRST = re.compile(rf"(\d{{4}})[./-](\d\d?)[./-](\d\d?){CLOCK}", re.I | re.A)
DAY_AND_NAME = re.compile(
    rf"(\d\d?)(?:st|nd|rd|th)?[ ./-]+([a-z]{{3,9}})[ .,/-]+(\d{{4}}|\d\d){CLOCK}", re.I | re.A
)
NAME_AND_DAY = re.compile(
    rf"([a-z]{{3,9}})[ .]+(\d\d?)(?:st|nd|rd|th)?[ ,]+(\d{{4}}){CLOCK}", re.I | re.A
)
# Days since 1900, from 1927 to 2173.
SERIAL_DATE = re.compile(r"[1-9]\d{4}([.,]\d+)?", re.A)
EXCEL_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
GROUPING_SPACE = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f](?=\d{3}\b)")
EITHER_MARK = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}", re.A)
WRITTEN = {
    POINT: re.compile(r"-?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?([eE][+-]?\d+)?", re.A),
    COMMA: re.compile(r"-?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?([eE][+-]?\d+)?", re.A),
}


def cell_of(value: Any) -> Cell:
    """As an export shows a value. It may show less than the value holds."""
    value = unwrapped(value)
    if value is None:
        return ""
    if isinstance(value, bool) or (isinstance(value, int) and abs(value) < 1e15):
        return value
    text = value if isinstance(value, str) else encode(value).decode()
    return UNWRITABLE.sub(" ", text)[:LONGEST_TEXT].strip()


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else encode(cell).decode()


def shows(cell: Cell, value: Any) -> bool:
    """A cell that was not edited leaves its value exactly as it is."""
    return text_of(cell) == text_of(cell_of(value))


def check_whole(cell: Cell) -> None:
    if isinstance(cell, str) and SPREADSHEET_ERROR.fullmatch(cell):
        raise Invalid(f"holds the spreadsheet's error {cell}")


def read_text(cell: Cell) -> str:
    if ROUNDED.fullmatch(cell) if isinstance(cell, str) else abs(cell) >= 1e15:
        raise Invalid(
            f"{text_of(cell)} is a number that a spreadsheet has rounded;"
            " format the column as text and enter it again"
        )
    return text_of(cell)


def read_boolean(cell: Cell) -> bool:
    if (word := text_of(cell).casefold()) not in YES + NO:
        raise Invalid(f"must be yes or no, not {quote(cell)}")
    return word in YES


def read_json(cell: Cell) -> Any:
    try:
        return parse(text_of(cell))
    except DomainError as error:
        raise Invalid(error.message) from None


def date_order_of(cell: Cell) -> str | None:
    """What one cell proves of the way in which its file writes dates."""
    if isinstance(cell, str) and (found := SHORT_DATE.fullmatch(cell)):
        first, second = int(found[1]), int(found[3])
        if max(first, second) > 12 >= min(first, second):
            return DAY_FIRST if first > 12 else MONTH_FIRST
    return None


def decimal_mark_of(cell: Cell) -> str | None:
    if not isinstance(cell, str) or EITHER_MARK.fullmatch(cell) or not cell:
        return None
    marks = [mark for mark, form in WRITTEN.items() if form.fullmatch(cell)]
    return marks[0] if len(marks) == 1 else None


class Conventions:
    """How one file writes dates and numbers: as the options say, or else as its cells prove."""

    def __init__(
        self,
        date_order: str = "",
        decimal_mark: str = "",
        *,
        dates_in_file: Callable[[], Iterable[Cell]] = tuple,
        numbers_in_file: Callable[[], Iterable[Cell]] = tuple,
        delimiter: str = ",",
    ) -> None:
        self._date_order, self._decimal_mark = date_order, decimal_mark
        self._dates_in_file, self._numbers_in_file = dates_in_file, numbers_in_file
        self._delimiter = delimiter

    @cached_property
    def date_order(self) -> str:
        return self._date_order or _sole(map(date_order_of, self._dates_in_file()))

    @cached_property
    def decimal_mark(self) -> str:
        return self._decimal_mark or _sole(map(decimal_mark_of, self._numbers_in_file()))

    def read(self, cell: Cell, attribute: Attribute) -> Any:
        check_whole(cell)
        if attribute.is_array and attribute.type is str and not text_of(cell).startswith("["):
            element = Attribute(str, attribute.format)
            return [self.read(each.strip(), element) for each in re.split("[,;]", text_of(cell))]
        if attribute.is_array or attribute.type not in (str, bool, int, Any):
            return read_json(cell)
        if isinstance(attribute.format, DateFormat):
            return self.read_date(cell)
        if isinstance(attribute.format, Enumeration):
            spellings = (name for group in attribute.format.values for name in group)
            return next((s for s in spellings if folded(s) == folded(text_of(cell))), text_of(cell))
        if attribute.type is bool:
            return read_boolean(cell)
        if attribute.type is int:
            return self.read_number(cell, is_whole=True)
        return read_text(cell) if attribute.type is str else cell

    def read_number(self, cell: Cell, *, is_whole: bool = False) -> Any:
        if is_number(cell):
            return cell
        text = GROUPING_SPACE.sub("", text_of(cell)).replace("\u2212", "-").removeprefix("+")
        marks = [mark for mark, form in WRITTEN.items() if form.fullmatch(text)]
        if not marks or not re.match(r"-?[.,]?\d", text) or len(text) > 200:
            raise Invalid(f"must be a number, not {quote(cell)}")
        mark = self._mark_of(text, is_whole) if EITHER_MARK.fullmatch(text) else marks[0]
        plain = text.replace(",", "") if mark == POINT else text.replace(".", "").replace(",", ".")
        plain = re.sub(r"^(-?)0*(?=\d)", r"\1", re.sub(r"^(-?)\.", r"\g<1>0.", plain))
        if not NUMBER.fullmatch(plain) or abs(Decimal(plain).adjusted()) > 300:
            raise Invalid(f"must be a number, not {quote(cell)}")
        if is_whole and Decimal(plain) == Decimal(plain).to_integral_value():
            return int(Decimal(plain))
        return decode(plain)

    def _mark_of(self, text: str, is_whole: bool) -> str:
        if self.decimal_mark:
            return self.decimal_mark
        if "." in text and self._delimiter == ",":
            return POINT
        if is_whole:
            # Nobody writes a whole number with three decimals.
            return POINT if "," in text else COMMA
        raise Invalid(
            f"{text} may have decimals or thousands, and the file does not settle which;"
            f" set the option decimalMark to {POINT} or {COMMA}"
        )

    def read_date(self, cell: Cell) -> str:
        text = text_of(cell)
        if dates.read_instant(text):
            return text
        if SERIAL_DATE.fullmatch(text):
            seconds = round(float(text.replace(",", ".")) * 86400)
            return _written(EXCEL_EPOCH + timedelta(seconds=seconds), has_clock=seconds % 86400 > 0)
        try:
            year, month, day, (hour, minute, second, half) = self._parts(text)
            hours = int(hour or 0) if not half else int(hour) % 12 + 12 * (half.upper() == "PM")
            century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
            clock = hours, int(minute or 0), int(second or 0)
            instant = datetime(century + int(year), month, day, *clock, tzinfo=UTC)
        except ValueError:
            raise Invalid(f"{quote(cell)} is not a date; write it like 2025-03-31") from None
        return _written(instant, has_clock=hour is not None)

    def _parts(self, text: str) -> tuple[str, int, int, tuple[Any, ...]]:
        if found := YEAR_FIRST.fullmatch(text):
            return found[1], int(found[2]), int(found[3]), found.groups()[3:]
        if found := DAY_AND_NAME.fullmatch(text):
            return found[3], _month(found[2]), int(found[1]), found.groups()[3:]
        if found := NAME_AND_DAY.fullmatch(text):
            return found[3], _month(found[1]), int(found[2]), found.groups()[3:]
        if not (found := SHORT_DATE.fullmatch(text)):
            raise ValueError
        first, second = int(found[1]), int(found[3])
        # Nobody writes the month first with dots.
        order = self._date_order or date_order_of(text) or (DAY_FIRST if found[2] == "." else "")
        if not order and first != second and not (order := self.date_order):
            raise Invalid(
                f"{text} may have the day or the month first, and the file does not settle which;"
                f" set the option dateOrder to {DAY_FIRST} or {MONTH_FIRST}"
            )
        day, month = (second, first) if order == MONTH_FIRST else (first, second)
        return found[4], month, day, found.groups()[4:]


def _sole(proofs: Iterable[str | None]) -> str:
    found = {proof for proof in proofs if proof}
    return found.pop() if len(found) == 1 else ""


def _month(name: str) -> int:
    return MONTHS.index(name[:3].lower()) + 1


def _written(instant: datetime, *, has_clock: bool) -> str:
    return f"{instant.isoformat()[:19]}Z" if has_clock else instant.date().isoformat()
