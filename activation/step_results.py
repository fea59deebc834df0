"""What a worker brings back from one step, in a form that can wait in the operation's row."""

from dataclasses import dataclass, fields
from typing import Self
from uuid import UUID

from activation.drivers import Confirmed, Found, Outcome, Refused, Retry, Unknown, Waiting
from core.documents import Document

TYPES = {each.__name__: each for each in (Confirmed, Refused, Unknown, Retry, Waiting, Found)}


@dataclass(frozen=True)
class StepResult:
    lease: UUID
    key: str
    """The step's idempotency key."""
    outcome: Outcome | Found
    was_sent: bool
    """Whether the step was tried anew, rather than only polled."""
    was_read_absent: bool
    exchanges: list[Document]

    def as_document(self) -> Document:
        name = next(name for name, each in TYPES.items() if isinstance(self.outcome, each))
        outcome = {field.name: getattr(self.outcome, field.name) for field in fields(TYPES[name])}
        return vars(self) | {"lease": str(self.lease), "outcome": outcome, "type": name}

    @classmethod
    def from_document(cls, document: Document) -> Self:
        own = dict(document)
        outcome = TYPES[own.pop("type")](**own.pop("outcome"))
        return cls(lease=UUID(own.pop("lease")), outcome=outcome, **own)
