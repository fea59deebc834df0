"""Turns changes into the events that one reader may have and has asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from access.roles import SUBSCRIBE
from core import dates
from core.actors import Actor, Right
from core.api.selection import Selection, read_selection, select
from core.documents import Document
from core.filters import Filter, Query, matches
from core.filters.binding import bind
from core.keys import Key
from core.models import Change
from core.presenters import Presenter
from hub.topics import EVENTS_PER_CHANGE, Occurrence, Topic, attribute_of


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
        for topic in topics if actor.has(SUBSCRIBE) else ():
            if actor.may(Right.VIEW, topic.kind):
                presenter = Presenter(topic.kind, actor, base_url)
                where = bind(query.filter, topic.kind, root=("event", topic.kind.name))
                selection = _selection(query.parameters.get("fields", ""), presenter)
                self._channels[topic.kind.name] = _Channel(topic, presenter, where, selection)

    @property
    def kind_names(self) -> list[str]:
        return list(self._channels)

    def events(self, position: int, change: Change) -> Iterator[Event]:
        channel = self._channels.get(change.kind)
        if not channel or not self.actor.may_on(Right.VIEW, channel.topic.kind, change.document):
            return
        mask = self.actor.mask(channel.topic.kind, change.document)
        paths = [path for path in change.paths if not mask.touches(attribute_of(path))]
        href = channel.presenter.href(Key(change.entity_id, change.version))
        entity = channel.presenter.show_document(change.document, href)
        for occurrence in channel.topic.occurrences(
            change.action, [p for p in paths if p != "/lastUpdate"]
        ):
            sequence = position * EVENTS_PER_CHANGE + occurrence.ordinal
            document = _envelope(channel.topic, change, sequence, occurrence, entity)
            if matches(channel.where, document):
                document["event"][change.kind] = select(entity, channel.selection)
                yield Event(sequence, document)


def _selection(fields: str, presenter: Presenter) -> Selection | None:
    """Takes `state` and `event.service.state` alike; the envelope is always whole."""
    own = f"event.{presenter.kind.name}"
    names = [name.strip() for name in fields.split(",")]
    if own in names or "event" in names:
        return None
    return read_selection(",".join(name.removeprefix(f"{own}.") for name in names), presenter)


def event_id(sequence: int, change: Change) -> str:
    """The time keeps the events of two instances apart; the number serves as a cursor."""
    return f"{sequence}-{round(change.at.timestamp() * 1000):x}"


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
    if occurrence.paths:
        names = dict.fromkeys(map(attribute_of, occurrence.paths))
        envelope |= {"fieldPath": ",".join(names), "changedPaths": occurrence.paths}
    if topic.ending == "Event":
        envelope |= {"@type": occurrence.type, "@baseType": "Event", "title": occurrence.type}
        envelope["timeOccurred"] = time
        envelope["event"]["@type"] = f"{occurrence.type}Payload"
    return envelope
