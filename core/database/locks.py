"""Locks on things that are not rows. Each lasts until its transaction ends."""

from collections.abc import Iterable
from zlib import crc32

from core.database import prepared_cursor


def lock(topic: str, slots: Iterable[int] = (0,)) -> None:
    """Takes the slots in ascending order, so that two callers cannot hold each other up."""
    with prepared_cursor() as cursor:
        cursor.execute(
            "SELECT pg_advisory_xact_lock(%s, slot) FROM unnest(%s::int[]) AS slot",
            [crc32(topic.encode()) >> 1, sorted(set(slots))],
        )
