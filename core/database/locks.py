"""Advisory locks, on things that are not rows. Each lasts until its transaction ends."""

from collections.abc import Iterable
from zlib import crc32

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
