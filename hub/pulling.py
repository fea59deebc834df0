"""The events after a cursor, for those who would rather ask than be told."""

import re
from dataclasses import dataclass

from core.changes import feed
from core.documents import Document, quote
from core.errors import BadQuery
from core.models import RetentionCutoff
from hub.events import Reader
from hub.topics import EVENTS_PER_CHANGE

CHANGES_AT_ONCE = 500
# A narrow query may match nothing for a long way; the answer then says that there is more.
MAX_CHANGES_READ = 10_000


@dataclass(frozen=True)
class Pulled:
    events: list[Document]
    cursor: int
    has_more: bool


def pull(reader: Reader, after: str, limit: int) -> Pulled:
    last = feed.publish()
    cursor = _end_of(last) if after == "now" else _read_cursor(after, last)
    forgotten = RetentionCutoff.current().position
    if forgotten and after in ("", "0"):
        cursor = _end_of(forgotten)
    if cursor // EVENTS_PER_CHANGE < forgotten:
        raise BadQuery("the events after it are no longer kept; start again without it", "after")
    start = max((cursor + 1) // EVENTS_PER_CHANGE - 1, 0)
    stop = min(last, start + MAX_CHANGES_READ)
    found: list[Document] = []
    for low in range(start, stop, CHANGES_AT_ONCE):
        for _, event in reader.events_between(low, min(low + CHANGES_AT_ONCE, stop)):
            if event.sequence > cursor:
                if len(found) == limit:
                    return Pulled(found, cursor, has_more=True)
                found.append(event.document)
                cursor = event.sequence
    return Pulled(found, _end_of(stop), has_more=stop < last)


def _end_of(position: int) -> int:
    return (position + 1) * EVENTS_PER_CHANGE - 1


def _read_cursor(text: str, last: int) -> int:
    found = re.fullmatch(r"([0-9]{1,18})(-[0-9a-f]+)?", text or "0")
    if not found:
        raise BadQuery(f"must be a cursor, an eventId or now, not {quote(text)}", "after")
    if int(found[1]) > _end_of(last):
        # As after a restore from a backup: going on from there would skip events in silence.
        raise BadQuery("lies beyond the last event, so it is not from this instance", "after")
    return int(found[1])
