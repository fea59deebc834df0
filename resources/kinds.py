from core.actions.references import References
from core.documents.shapes import Shape
from core.kinds import Kind
from core.kinds.links import Reference, by_relationship_type, supporting
from resources import editions, models, schemas
from resources.rules import RELATED, RelatedByValue, is_value
from resources.states import DownSince

RESOURCE = Kind(
    "resource",
    model=models.Resource,
    shape=Shape(schemas.Resource),
    edition=editions.OWN,
    defaults={"@type": "Resource", "@baseType": "Resource"},
    columns={
        "@type": "type",
        "category": "category",
        "administrativeState": "administrative_state",
        "operationalState": "operational_state",
        "resourceStatus": "resource_status",
        "usageState": "usage_state",
    },
    references=(
        Reference("resourceRelationship.resource.id", "resource", by_relationship_type, is_value),
        Reference("supportingResource.id", "resource", supporting, is_value),
        Reference("resourceSpecification.id", "resourceSpecification"),
        Reference("relatedParty.partyOrPartyRole.id", "party"),
        Reference("relatedParty.id", "party"),
        Reference("place.place.id", "place"),
        Reference("place.id", "place"),
        Reference("attachment.id", "attachment"),
        Reference("intent.id", "intent"),
        Reference("resourceOrderItem.resourceOrderId", "resourceOrder"),
    ),
    own_hrefs=RELATED,
    searched=("name", "category", "serialNumber", "value"),
    identifiers=("serialNumber", "value", "resourceCharacteristic.value"),
    rules=[RelatedByValue(), DownSince(), References()],
)
