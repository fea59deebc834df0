"""The events after a cursor, for those who would rather ask than be told."""

from dataclasses import dataclass

from core.changes import feed
from core.documents import Document
from hub import cursors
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
    cursor = cursors.end_of(last) if after == "now" else cursors.read(after, last)
    start = max((cursor + 1) // EVENTS_PER_CHANGE - 1, 0)
    stop = min(last, start + MAX_CHANGES_READ)
    found: list[Document] = []
    for low in range(start, stop, CHANGES_AT_ONCE):
        for _, event in reader.events_between(low, min(low + CHANGES_AT_ONCE, stop)):
            if event.sequence > cursor:
                if len(found) == limit:
                    return Pulled(found, cursors.write(cursor), has_more=True)
                found.append(event.document)
                cursor = event.sequence
    return Pulled(found, cursors.write(cursors.end_of(stop)), has_more=stop < last)
