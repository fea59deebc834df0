"""Advisory locks and row locks. Each lasts until its transaction ends."""

from collections.abc import Iterable
from typing import Any
from zlib import crc32

from django.db import transaction
from django.db.models import QuerySet

from core.database import overlay, prepared_cursor


def lock(topic: str, slots: Iterable[int] = (0,), *, is_shared: bool = False) -> None:
    """Takes the slots in ascending order, so that two callers cannot hold each other up."""
    if overlay.is_active():
        return
    with prepared_cursor() as cursor:
        cursor.execute(
            f"SELECT pg_advisory_xact_lock{'_shared' * is_shared}(%s, slot)"
            " FROM unnest(%s::int[]) AS slot",
            [slot_for(topic), sorted(set(slots))],
        )


def slot_for(text: str) -> int:
    return crc32(text.encode(errors="replace")) >> 1


def locking_clause(clause: str) -> str:
    """Such as FOR UPDATE. A preview writes only to its own overlay, and so locks nothing."""
    return "" if overlay.is_active() else clause


@transaction.atomic
def update_unlocked(rows: QuerySet[Any], **changes: Any) -> None:
    """Leaves out the rows that another transaction holds, rather than wait for them."""
    if pks := list(rows.select_for_update(skip_locked=True).values_list("pk", flat=True)):
        rows.model._default_manager.filter(pk__in=pks).update(**changes)
