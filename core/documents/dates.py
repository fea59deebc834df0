"""Dates as TMF clients send them, and as Trunkline writes them."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

# The database function trunkline_instant reads the same grammar.
DATE = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)"
    r"(?:[Tt ](\d\d):(\d\d)(?::(\d\d))?(?:[.,](\d+))?"
    r" ?(?:[Zz]|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?",
    re.ASCII,
)
PLAIN = re.compile(r"\d{4}-\d\d-\d\dT([01]\d|2[0-3]):\d\d:\d\d(\.\d{3})?Z", re.ASCII)
EARLIEST = datetime.min.replace(tzinfo=UTC)
LATEST = datetime.max.replace(tzinfo=UTC)
EXAMPLE = "2025-03-31T14:30:00Z"


class Span(NamedTuple):
    """The instants that a date stands for: one, or a whole day. Both ends belong to it."""

    first: datetime
    last: datetime


def read_span(text: str) -> Span | None:
    found = DATE.fullmatch(text)
    if not found or not (instant := _instant(found)):
        return None
    if found[4] is None:
        return Span(instant, instant + timedelta(days=1, microseconds=-1))
    return Span(instant, instant)


def _read_plain(text: str) -> datetime | None:
    """Spares the commonest form the whole grammar."""
    try:
        return datetime.fromisoformat(text) if PLAIN.fullmatch(text) else None
    except ValueError:
        return None


def read_instant(text: str) -> datetime | None:
    if plain := _read_plain(text):
        return plain
    found = DATE.fullmatch(text)
    return _instant(found) if found else None


def _instant(found: re.Match[str]) -> datetime | None:
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
    microsecond = int((found[7] or "")[:6].ljust(6, "0"))
    try:
        local = datetime(year, month, day, hour, minute, second, microsecond, UTC)
    except ValueError:
        return None
    if not found[8]:
        return local
    offset = timedelta(hours=int(found[9]), minutes=int(found[10] or 0))
    try:
        return local - offset if found[8] == "+" else local + offset
    except OverflowError:
        # Systems say "for ever" as the last day of 9999 in their own zone.
        return EARLIEST if found[8] == "+" else LATEST


def normalise(text: str) -> str | None:
    """The same instant in UTC, with its fraction as it was sent. None if it is no date."""
    if _read_plain(text):
        return text
    found = DATE.fullmatch(text)
    if not found or not (instant := _instant(found)):
        return None
    fraction = f".{found[7]}" if found[7] else ""
    return f"{instant.isoformat()[:19]}{fraction}Z"


def write(instant: datetime) -> str:
    return instant.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def now() -> datetime:
    """Rounded up to the millisecond, so that a time that we wrote finds its own change again."""
    instant = datetime.now(UTC)
    return instant + timedelta(microseconds=-instant.microsecond % 1000)
