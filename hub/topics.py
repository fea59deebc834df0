"""Which events an API has for a kind, and which of them a change is."""

from dataclasses import dataclass
from typing import NamedTuple

from core.kinds import Kind
from core.models import Change

# An event's sequence number is its change's position times this, plus its ordinal.
EVENTS_PER_CHANGE = 10


class Occurrence(NamedTuple):
    ordinal: int
    type: str
    paths: list[str]


def attribute_of(pointer: str) -> str:
    return pointer.split("/")[1].replace("~1", "/").replace("~0", "~")


@dataclass(frozen=True)
class Topic:
    kind: Kind
    ending: str = "Notification"
    """v5 says Event, and puts `@type` into the envelope."""
    state_attributes: tuple[str, ...] = ()
    """With none, every update is one event, as in TMF633."""

    tells_of_leaving: bool = False
    """Whether an entity that leaves the reader's sight counts as deleted, as a copy needs."""

    def named(self, happening: str) -> str:
        return f"{self.kind.model.__name__}{happening}{self.ending}"

    def occurrences(self, change: Change, paths: list[str]) -> list[Occurrence]:
        if change.action != Change.Action.UPDATE:
            return [Occurrence(0, self.named(change.action.capitalize()), [])]
        of_state = [path for path in paths if attribute_of(path) in self.state_attributes]
        others = [path for path in paths if attribute_of(path) not in self.state_attributes]
        update = "AttributeValueChange" if self.state_attributes else "Change"
        both = (
            Occurrence(0, self.named(update), others),
            Occurrence(1, self.named("StateChange"), of_state),
        )
        return [occurrence for occurrence in both if occurrence.paths]
