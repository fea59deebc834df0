"""Turns changes into the events that one reader may have and has asked for."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from access.roles import SUBSCRIBE
from core.actors import Actor, Right
from core.actors.views import view_of
from core.api.selection import Selection, read_selection, select
from core.changes import feed, history
from core.documents import Document, Path, dates
from core.documents.keys import Key
from core.editions import MARK, Dialect
from core.filters import EVERYTHING, NOTHING, Filter, Query, matches
from core.filters.binding import bind
from core.kinds import Kind
from core.models import Change
from core.patches.paths import INDEX, pointer_of
from core.reading.presenters import Presenter
from hub.topics import EVENTS_PER_CHANGE, Envelope, Occurrence, Topic, attribute_of

UNTOLD = ("/lastUpdate", f"/{MARK}")
# All that an event has of an entity that has left its reader's filter.
NAMING: Selection = dict.fromkeys(("id", "href", "version", "@type"))


@dataclass(frozen=True)
class Event:
    sequence: int
    document: Document


@dataclass(frozen=True)
class _Channel:
    topic: Topic
    presenter: Presenter
    where: Filter
    selection: Selection | None


class Reader:
    """Raises BadQuery for a query that cannot be used."""

    def __init__(self, topics: Sequence[Topic], actor: Actor, base_url: str, query: Query) -> None:
        self.actor = actor
        self._channels = {}
        self._visible: dict[tuple[str, int], bool] = {}
        # A job's events are only for those who may read something of the API itself.
        may_read = any(actor.may(Right.VIEW, e.kind) for e in topics if not e.kind.quoted_kinds)
        for topic in topics if may_read and actor.has(SUBSCRIBE) else ():
            if actor.may(Right.VIEW, topic.kind):
                presenter = Presenter(topic.kind, actor, base_url, topic.edition)
                where = bind(query.filter, topic.kind, root=("event", topic.kind.name))
                selection = _selection(query.parameters.get("fields", ""), presenter)
                self._channels[topic.kind.name] = _Channel(topic, presenter, where, selection)

    @property
    def kind_names(self) -> list[str]:
        return list(self._channels)

    @property
    def sees_nothing(self) -> bool:
        kinds = (channel.topic.kind for channel in self._channels.values())
        return all(self.actor.row_filter(k) == NOTHING for k in kinds if not k.quoted_kinds)

    def prepare(self, changes: Collection[Change]) -> None:
        """Asks at once what `events` would ask for each of them."""
        self._visible = {}
        for name, channel in self._channels.items():
            own = [change for change in changes if change.kind == name]
            if own and self.actor.row_filter(channel.topic.kind) != EVERYTHING:
                found = history.are_visible(channel.topic.kind, own, actor=self.actor)
                self._visible |= {(name, pk): is_visible for pk, is_visible in found.items()}

    def events_between(self, after: int, until: int) -> Iterator[tuple[Change, Event]]:
        changes = feed.between(after, until, self.kind_names)
        self.prepare([change for _, change in changes])
        for position, change in changes:
            yield from ((change, event) for event in self.events(position, change))

    def _is_row_visible(self, kind: Kind, change: Change) -> bool:
        """As in the history: a row that has left the reader's filter takes its past along."""
        if (known := self._visible.get((change.kind, change.entity_pk))) is not None:
            return known
        if self.actor.sees_all(kind) or self.actor.row_filter(kind) == EVERYTHING:
            return True
        return history.are_visible(kind, [change], actor=self.actor)[change.entity_pk]

    def events(self, position: int, change: Change) -> Iterator[Event]:
        channel = self._channels.get(change.kind)
        if not channel:
            return
        kind = channel.topic.kind
        if is_leaving := not self.actor.may_on(Right.VIEW, kind, change.document):
            if not (leaving := self._as_leaving(channel.topic, change)):
                return
            change = leaving
        if not ((is_visible := self._is_row_visible(kind, change)) or is_leaving):
            return
        paths = [path for path in change.paths if path not in UNTOLD]
        if paths and (view := view_of(self.actor, kind, change.document)).hides_any:
            paths = [path for path in paths if not view.hides(_place_of(path))]
        if dialect := channel.topic.edition.dialect_for(change.document):
            paths = list(dict.fromkeys(_shown_pointer(path, dialect) for path in paths))
        href = channel.presenter.href(Key(change.entity_id, change.version))
        entity = channel.presenter.show_document(change.document, href)
        for occurrence in channel.topic.occurrences(change, paths):
            sequence = position * EVENTS_PER_CHANGE + occurrence.ordinal
            document = _envelope(channel.topic, change, sequence, occurrence, entity)
            if matches(channel.where, document):
                document["event"][change.kind] = select(
                    entity if is_visible else select(entity, NAMING), channel.selection
                )
                yield Event(sequence, document)

    def _as_leaving(self, topic: Topic, change: Change) -> Change | None:
        """The change as a delete of what the reader last saw, if it took that out of sight."""
        if not topic.tells_of_leaving or change.action != Change.Action.UPDATE:
            return None
        own = Change.writes().filter(
            entity_id=change.entity_id, kind=change.kind, entity_pk=change.entity_pk
        )
        seen = own.filter(pk__lt=change.pk).order_by("pk").last()
        if seen is None or not self.actor.may_on(Right.VIEW, topic.kind, seen.document):
            return None
        seen.action, seen.at, seen.origin = Change.Action.DELETE, change.at, change.origin
        return seen


def _place_of(pointer: str) -> Path:
    steps = (step.replace("~1", "/").replace("~0", "~") for step in pointer.split("/")[1:])
    return tuple(int(step) if INDEX.fullmatch(step) else step for step in steps)


def _shown_pointer(pointer: str, dialect: Dialect) -> str:
    return pointer_of(dialect.shown_path(_place_of(pointer)))


def _selection(fields: str, presenter: Presenter) -> Selection | None:
    """Takes `state` and `event.service.state` alike; the envelope is always whole."""
    own = f"event.{presenter.kind.name}"
    names = [name.strip() for name in fields.split(",")]
    if own in names or "event" in names:
        return None
    return read_selection(",".join(name.removeprefix(f"{own}.") for name in names), presenter)


def milliseconds_of(change: Change) -> int:
    return round(change.at.timestamp() * 1000)


def event_id(sequence: int, change: Change) -> str:
    """The time keeps apart the events of two instances, and those before and after a restore."""
    return f"{sequence}-{milliseconds_of(change):x}"


def change_at(sequence: int) -> Change | None:
    """With no more than its time."""
    changes = Change.objects.filter(feedentry__position=sequence // EVENTS_PER_CHANGE)
    return next(iter(changes.only("at")), None)


def is_own(id: str) -> bool:
    """Whether this instance gave an event this id."""
    if not (found := re.fullmatch(r"([0-9]{1,18})-[0-9a-f]+", id)):
        return False
    change = change_at(sequence := int(found[1]))
    return change is not None and event_id(sequence, change) == id


def _envelope(
    topic: Topic, change: Change, sequence: int, occurrence: Occurrence, entity: Document
) -> Document:
    time = dates.write(change.at)
    envelope: Document = {
        "eventId": event_id(sequence, change),
        "eventTime": time,
        "eventType": occurrence.type,
        "event": {change.kind: entity},
    }
    if change.origin:
        envelope["correlationId"] = change.origin
    if occurrence.paths:
        names = dict.fromkeys(map(attribute_of, occurrence.paths))
        envelope |= {"fieldPath": ",".join(names), "changedPaths": occurrence.paths}
    if topic.envelope is Envelope.V4:
        # So the contracts of 2020 spell it.
        envelope |= {"title": occurrence.type, "timeOcurred": time}
    if topic.envelope is Envelope.V5:
        envelope |= {"@type": occurrence.type, "@baseType": "Event", "title": occurrence.type}
        envelope["timeOccurred"] = time
        envelope["event"]["@type"] = f"{occurrence.type}Payload"
    return envelope
