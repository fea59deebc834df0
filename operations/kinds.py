from core.documents.shapes import Shape
from core.editions import Edition, Mandatory
from core.filters import EVERYTHING
from core.kinds import Kind
from operations import models, schemas

ERASURE = Kind(
    "erasure",
    model=models.Erasure,
    shape=Shape(schemas.Erasure),
    edition=Edition((Mandatory("partyId"),)),
    defaults={"@type": "Erasure"},
    columns={"partyId": "party_id", "requestedBy": "requested_by"},
    searched=("partyId", "requestedBy"),
    quoted_kinds={EVERYTHING: ("service", "resource")},
)
