"""The change log in an order that a reader can follow without missing anything.

Ids are drawn before their transactions commit, so a lower one can appear after a higher one. Each
change therefore waits in the feed without a position, and gets one only once it is committed, from
one sequencer at a time. Two changes of one entity commit in the order of their ids, and so keep it.
"""

from collections.abc import Collection, Iterable
from datetime import datetime

from django.db import connection, transaction
from django.db.models import Max, Min
from django.dispatch import Signal

from core.database import bulk
from core.database.locks import lock
from core.models import Change, FeedEntry

SEQUENCED_AT_ONCE = 10_000
TABLE = FeedEntry._meta.db_table

committed = Signal()
"""Only a hint that there is something new. Whoever misses it finds the same in the feed."""


def append(changes: Iterable[bulk.Row]) -> None:
    suffix = f"RETURNING id) INSERT INTO {TABLE} (change_id) SELECT id FROM appended"
    bulk.insert(Change, changes, suffix, prefix="WITH appended AS (")
    transaction.on_commit(lambda: committed.send(None), robust=True)


def publish() -> int:
    """Gives their positions to the changes that have committed, and returns the last position."""
    numbered = SEQUENCED_AT_ONCE
    # In order, or after a large import the planner expects one at once, and reads the whole table.
    waiting = FeedEntry.objects.filter(position=None).order_by("pk").values_list("pk")
    while numbered == SEQUENCED_AT_ONCE and waiting.first():
        with transaction.atomic(), connection.cursor() as cursor:
            lock("feed")
            cursor.execute(
                f"WITH waiting AS (SELECT ARRAY(SELECT change_id FROM {TABLE}"
                "  WHERE position IS NULL ORDER BY change_id LIMIT %s) AS ids)"
                f" UPDATE {TABLE} SET position = %s + next.number"
                " FROM waiting, unnest(ids) WITH ORDINALITY AS next (id, number)"
                " WHERE change_id = next.id",
                [SEQUENCED_AT_ONCE, last_position()],
            )
            numbered = cursor.rowcount
    return last_position()


def last_position() -> int:
    return FeedEntry.objects.aggregate(last=Max("position"))["last"] or 0


def between(after: int, until: int, kind_names: Collection[str]) -> list[tuple[int, Change]]:
    entries = FeedEntry.objects.filter(position__gt=after, position__lte=until)
    positions = dict(entries.values_list("change_id", "position"))
    changes = Change.objects.filter(pk__in=positions, kind__in=kind_names) if positions else ()
    return sorted(((positions[change.pk] or 0, change) for change in changes), key=lambda e: e[0])


def position_before(instant: datetime) -> int:
    """Where to start in order to get every change since then."""
    last = publish()
    since = FeedEntry.objects.filter(change__at__gte=instant)
    first = since.aggregate(first=Min("position"))["first"]
    return first - 1 if first else last
