"""Advisory locks, which last until their transaction ends, and the limit on waiting for a lock."""

from collections.abc import Iterable
from zlib import crc32

from django.db import connection
from psycopg.errors import LockNotAvailable

from core.database import overlay, prepared_cursor


def lock(topic: str, slots: Iterable[int] = (0,)) -> None:
    """Takes the slots in ascending order, so that two callers cannot hold each other up."""
    if overlay.is_active():
        return
    with prepared_cursor() as cursor:
        cursor.execute(
            "SELECT pg_advisory_xact_lock(%s, slot) FROM unnest(%s::int[]) AS slot",
            [slot_for(topic), sorted(set(slots))],
        )


def slot_for(text: str) -> int:
    return crc32(text.encode(errors="replace")) >> 1


def locking_clause(clause: str) -> str:
    """Such as FOR UPDATE. A preview writes only to its own overlay, and so locks nothing."""
    return "" if overlay.is_active() else clause


def limit_lock_waits(milliseconds: int) -> None:
    """Until the end of the transaction."""
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL lock_timeout = %s", [milliseconds])


def is_lock_timeout(error: BaseException) -> bool:
    return isinstance(error.__cause__, LockNotAvailable)
