from core.actions.copies import LeavesItsHolders
from core.actions.lifecycles import Lifecycle
from core.actions.references import References
from core.documents import Document, same
from core.documents.shapes import Shape
from core.kinds import Allowance, Kind
from core.kinds.links import Reference, by_relationship_type, supporting
from inventory import editions, models, schemas
from inventory.conformance import CHARACTERISTICS
from inventory.personal_data import PERSONAL_DATA
from inventory.rules.specification import FitsSpecification
from inventory.states import IN_SERVICE, customer_id_of, is_revival


def _only_appends(old: list[Document] | None, new: list[Document] | None) -> bool:
    return same(old or [], (new or [])[: len(old or [])])


SERVICE = Kind(
    "service",
    model=models.Service,
    shape=Shape(schemas.Service),
    edition=editions.OWN,
    edition_of=editions.edition_of,
    defaults={"@type": "Service", "@baseType": "Service", "hasStarted": False, "isStateful": True},
    initial=lambda now: {"serviceDate": now, "startDate": now},
    columns={
        "state": "state",
        "category": "category",
        "serviceType": "service_type",
        "serviceSpecification.id": "specification_id",
        "serviceSpecification.version": "specification_version",
        "serviceDate": "service_date",
        "startDate": "start_date",
        "endDate": "end_date",
    },
    references=(
        Reference("serviceSpecification.id", "serviceSpecification"),
        Reference("relatedParty.id", "party"),
        Reference("place.id", "place"),
        Reference("serviceOrder.id", "serviceOrder"),
        Reference("supportingResource.id", "resource", supporting),
        Reference("supportingService.id", "service", supporting),
        Reference("serviceRelationship.service.id", "service", by_relationship_type),
    ),
    embedded={
        "supportingService": "service",
        "serviceRelationship.service": "service",
        "supportingResource": "resource",
    },
    characteristics=CHARACTERISTICS,
    searched=("name", "relatedParty.name", "place.name"),
    identifiers=("serviceCharacteristic.value",),
    derived={"customer_id": customer_id_of},
    aliases={"characteristic": "serviceCharacteristic"},
    other_names=("feature", "relatedEntity", "serviceOrderItem", "intent", "externalIdentifier"),
    personal_data=PERSONAL_DATA,
    allowances=(
        Allowance("annotate", "note", _only_appends, "add a note"),
        Allowance(
            "suspend", "state", lambda *states: {*states} == {*IN_SERVICE}, "suspend and resume"
        ),
    ),
    rules=[
        Lifecycle("state", schemas.MOVES),
        FitsSpecification(),
        References(is_revival),
        # R16.5 gives a supporting service's category in the reference.
        LeavesItsHolders(in_references=("name", "category")),
    ],
)
