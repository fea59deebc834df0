"""The database's clock. It is the only one that says what is due, since hosts' clocks differ."""

from collections.abc import Callable
from datetime import datetime, timedelta
from time import monotonic

from core.database import prepared_cursor


def now() -> datetime:
    with prepared_cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        instant: datetime = cursor.fetchone()[0]
    return instant


def synced() -> Callable[[], datetime]:
    """A `now` for a short stretch of work, which asks the database once and then counts on."""
    instant, read_at = now(), monotonic()
    return lambda: instant + timedelta(seconds=monotonic() - read_at)
