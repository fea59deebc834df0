"""Which events an API has for a kind, and which of them a change is."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple, Self

from core.editions import Edition
from core.kinds import Kind
from core.models import Change

# An event's sequence number is its change's position times this, plus its ordinal.
EVENTS_PER_CHANGE = 10
R16_5_NAMES = {"Create": "Creation", "Delete": "Remove"}


class Envelope(StrEnum):
    R16_5 = "R16.5"
    R18_5 = "R18.5"
    V4 = "v4"
    V5 = "v5"

    @property
    def ending(self) -> str:
        return "Event" if self in (Envelope.V4, Envelope.V5) else "Notification"


class Occurrence(NamedTuple):
    ordinal: int
    type: str
    paths: list[str]


def attribute_of(pointer: str) -> str:
    return pointer.split("/")[1].replace("~1", "/").replace("~0", "~")


@dataclass(frozen=True)
class Topic:
    kind: Kind
    edition: Edition
    envelope: Envelope = Envelope.R18_5
    state_attributes: tuple[str, ...] = ()
    """With none, every update is one event, as in TMF633."""
    apart: Mapping[str, str] = field(default_factory=dict)
    """Further attributes that have an event of their own, with its name."""
    tells_of_leaving: bool = False
    """Whether an entity that leaves the reader's sight counts as deleted, as a copy needs."""

    def in_one_spelling(self, *, is_later: bool) -> Self:
        """On a shared path an event has its subscription's spelling, not its entity's."""
        own = replace(self.edition, later=None)
        if not is_later:
            return replace(self, edition=own)
        later = replace(own, dialect=self.edition.later or own.dialect, of_marked=None)
        return replace(self, edition=later, envelope=Envelope.V4)

    def named(self, happening: str) -> str:
        happening = (
            R16_5_NAMES.get(happening, happening) if self.envelope is Envelope.R16_5 else happening
        )
        return f"{self.kind.model.__name__}{happening}{self.envelope.ending}"

    def occurrences(self, change: Change, paths: list[str]) -> list[Occurrence]:
        if change.action != Change.Action.UPDATE:
            return [Occurrence(0, self.named(change.action.capitalize()), [])]
        usual = "AttributeValueChange" if self.state_attributes else "Change"
        names = {**dict.fromkeys(self.state_attributes, "StateChange"), **self.apart}
        found = (
            Occurrence(
                ordinal,
                self.named(name),
                [p for p in paths if names.get(attribute_of(p), usual) == name],
            )
            for ordinal, name in enumerate((usual, "StateChange", *self.apart.values()))
        )
        return [occurrence for occurrence in found if occurrence.paths]
