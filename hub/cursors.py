"""A puller's place in the feed, in a form that tells whether it is still the same feed.

A database that goes back in time, by a restore or a failover, gives the same positions to other
changes. So a cursor ends in check digits from the time of the change that it stands at. It is a
number, which grows and which a double holds, since pollers keep it as one.
"""

import re

from django.db.models import Min

from core.changes import feed
from core.documents import quote
from core.errors import BadQuery
from core.models import Change, RetentionCutoff
from hub.events import change_at, event_id, milliseconds_of
from hub.models import RestorePoint
from hub.topics import EVENTS_PER_CHANGE

CHECKS = 100_000
# A number below this one is a bare sequence number, as the first release gave them out.
FIRST_CHECKED = 10**14
OF_ANOTHER_FEED = (
    "is from before the database was restored, or from another instance. Changes that you have"
    " seen may be undone, and going on would skip others. Take a new cursor with after=now,"
    " and then read the entities again"
)


def end_of(position: int) -> int:
    """The last sequence number that the change at this position can give an event."""
    return (position + 1) * EVENTS_PER_CHANGE - 1


def write(sequence: int) -> int:
    return _with_check(sequence, change_at(sequence))


def read(text: str, last_position: int) -> int:
    """The sequence number of a cursor or an eventId. Without one, where the kept events begin."""
    forgotten = RetentionCutoff.current().position
    if text in ("", "0"):
        return end_of(forgotten)
    if not (found := re.fullmatch(r"([0-9]{1,18})(-[0-9a-f]+)?", text)):
        raise BadQuery(f"must be a cursor, an eventId or now, not {quote(text)}", "after")
    number, is_event_id = int(found[1]), bool(found[2])
    is_checked = number >= FIRST_CHECKED and not is_event_id
    sequence = (number - FIRST_CHECKED) // CHECKS if is_checked else number
    if sequence // EVENTS_PER_CHANGE < forgotten:
        raise BadQuery("the events after it are no longer kept; start again without it", "after")
    if sequence > end_of(last_position):
        is_ours = False
    elif not (is_checked or is_event_id):
        restored = RestorePoint.objects.aggregate(first=Min("position"))["first"]
        is_ours = restored is None or sequence <= end_of(restored)
    elif change := change_at(sequence):
        is_ours = text in (event_id(sequence, change), str(_with_check(sequence, change)))
    else:
        # The feed's beginning, or a delete at the retention cutoff.
        is_ours = True
    if not is_ours:
        raise BadQuery(OF_ANOTHER_FEED, "after")
    return sequence


def note_restore() -> None:
    """For the cursors without check digits: none that lies beyond this point is good any more."""
    RestorePoint.objects.create(position=feed.last_position())


def _with_check(sequence: int, change: Change | None) -> int:
    return FIRST_CHECKED + sequence * CHECKS + (milliseconds_of(change) % CHECKS if change else 0)
