from core.kinds import Kind
from core.lifecycles import Lifecycle
from core.links import Reference, by_relationship_type, supporting
from core.references import References
from core.shapes import Shape
from inventory import editions, models, schemas
from inventory.rules.specification import FitsSpecification
from inventory.states import is_revival

SERVICE = Kind(
    "service",
    model=models.Service,
    shape=Shape(schemas.Service),
    edition=editions.SHARED_V4,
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
    searched=("name", "relatedParty.name", "place.name"),
    aliases={"characteristic": "serviceCharacteristic"},
    rules=[Lifecycle("state", schemas.MOVES), FitsSpecification(), References(is_revival)],
)
