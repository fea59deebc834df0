"""What the clients asked for, and what they were answered."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from core.documents import Document

Values = dict[str, Any]


class Purpose(StrEnum):
    READ = "read"
    CREATE = "TMF638 create"
    NOTE = "TMF638 note"
    OWN_VALUE = "TMF638 write of a value that the network does not hold"
    HELD_VALUE = "TMF638 write of a value that the network holds"
    DELETE = "TMF638 delete"
    IMPORT = "import"
    ACTIVATE = "TMF640 create"
    MODIFY = "TMF640 patch"
    CEASE = "TMF640 delete"


ACTIVATIONS = (Purpose.ACTIVATE, Purpose.MODIFY, Purpose.CEASE)
CREATES = (Purpose.CREATE, Purpose.ACTIVATE)
DELETES = (Purpose.DELETE, Purpose.CEASE)


@dataclass
class Request:
    id: str
    """Sent as X-Request-Id, so that a change leads back to its request even without an answer."""
    purpose: Purpose
    service_id: str
    values: Values
    """What it sets, named as by `values_of`."""
    due: int
    sent_at: float
    answered_at: float = 0
    status: int | None = None
    error: Document = field(default_factory=dict)
    monitor_id: str = ""
    """The one that the answer links to."""

    def __str__(self) -> str:
        return f"request {self.id} ({self.purpose}, {self.service_id or 'no service'})"

    @property
    def is_acknowledged(self) -> bool:
        return self.status is not None and 200 <= self.status < 300

    @property
    def code(self) -> int:
        return int(self.error.get("code", 0))


@dataclass
class Record:
    requests: list[Request] = field(default_factory=list)
    imports: dict[str, list[str]] = field(default_factory=dict)
    """The acknowledged jobs, with the ids of their rows."""
    surprises: list[str] = field(default_factory=list)
    """What was noticed while a fault was dealt."""


def values_of(service: Document | None) -> Values:
    """The single values that the load writes. A note is counted, so that a second copy shows."""
    if service is None:
        return {}
    notes = [note["text"] for note in service.get("note", ())]
    return {
        "state": service["state"],
        "customer": service["relatedParty"][0]["id"],
        **{each["name"]: each["value"] for each in service.get("serviceCharacteristic", ())},
        **{f"note {text}": notes.count(text) for text in notes},
    }
