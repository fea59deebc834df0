from core.documents.schemas import Addressable, DateTime, EntityRef
from core.documents.shapes import open_document


@open_document
class Erasure(Addressable, total=False):
    """Trunkline's own: that a party was erased, without any of its data."""

    partyId: str
    dryRun: bool
    name: str
    requestedBy: str
    creationDate: DateTime
    counts: dict[str, int]
    service: list[EntityRef]
    resource: list[EntityRef]
    inUse: list[EntityRef]
