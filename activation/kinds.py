from dataclasses import replace

from activation import models, schemas
from core.documents.shapes import Shape
from core.editions import Edition, Mandatory
from core.filters import EVERYTHING
from core.kinds import Kind

ONLY_ID = ("id",)

# The document's table of defaults is TMF638's, slipped by a row, so TMF638's defaults are used.
TMF640_SERVICE = Edition(
    (
        Mandatory("id or href", "serviceOrder"),
        Mandatory("id or href", "serviceSpecification"),
        Mandatory("id or href", "relatedParty"),
        Mandatory("role", "relatedParty"),
    ),
    initial={"state": "active"},
    always_selected=ONLY_ID,
)
# For a change that was checked against its own edition when it was asked for.
ALREADY_CHECKED = replace(TMF640_SERVICE, mandatory=())

MONITOR = Kind(
    "monitor",
    model=models.Monitor,
    shape=Shape(schemas.Monitor),
    edition=Edition(always_selected=ONLY_ID),
    defaults={"@type": "Monitor"},
    columns={
        "state": "state",
        "serviceId": "service_id",
        "operation": "operation",
        "target": "target",
    },
    searched=("serviceId", "target", "requestedBy"),
    quoted_kinds={EVERYTHING: ("service",)},
    transient=("request", "response", "message"),
)
