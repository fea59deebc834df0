"""Forgets old history. What an entity was at the cutoff stays, so all after it is whole."""

from datetime import datetime

from django.db import connection, transaction
from django.db.models import Max, Min

from core.database.locks import lock
from core.models import Change, FeedEntry, RetentionCutoff

FORGOTTEN_AT_ONCE = 5000
FORGET = f"""
DELETE FROM {Change._meta.db_table} WHERE id = ANY(ARRAY(
    SELECT old.id
    FROM {FeedEntry._meta.db_table} entry
    JOIN {Change._meta.db_table} new ON new.id = entry.change_id
    JOIN {Change._meta.db_table} old USING (entity_id, kind, entity_pk)
    WHERE entry.position > %s AND entry.position <= %s
        AND (old.id < new.id OR (old.id = new.id AND new.action = 'delete'))
))
"""


def forget_history(before: datetime, *, up_to_position: int) -> None:
    """The position is the last that no reader of the feed still needs."""
    while _forget_some(before, up_to_position):
        pass


@transaction.atomic
def _forget_some(before: datetime, up_to_position: int) -> bool:
    lock("history")
    cutoff = RetentionCutoff.current()
    until = min(up_to_position, cutoff.position + FORGOTTEN_AT_ONCE)
    entries = FeedEntry.objects.filter(position__gt=cutoff.position)
    young = entries.filter(position__lte=until, change__at__gte=before)
    if first_young := young.aggregate(first=Min("position"))["first"]:
        until = first_young - 1
    latest = entries.filter(position__lte=until).aggregate(at=Max("change__at"))["at"]
    if latest is None:
        return False
    with connection.cursor() as cursor:
        cursor.execute(FORGET, [cutoff.position, until])
    # The last one stays, since the next position is counted from it.
    FeedEntry.objects.filter(position__lt=until).delete()
    cutoff.position, cutoff.at = until, max(latest, cutoff.at or latest)
    cutoff.save()
    return True
