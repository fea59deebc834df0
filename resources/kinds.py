from core.actions.copies import LeavesItsHolders
from core.actions.references import References
from core.documents import Document
from core.documents.shapes import Shape
from core.kinds import Kind, PersonalData
from core.kinds.links import Reference, by_relationship_type, customers_among, supporting
from resources import editions, models, schemas
from resources.rules import RELATED, RelatedByValue, is_value
from resources.states import DownSince


def _without_whereabouts(resource: Document) -> Document:
    """Equipment is the operator's, also where it stood in a customer's home."""
    return {name: value for name, value in resource.items() if name not in ("place", "note")}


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
    embedded=dict.fromkeys(RELATED, "resource"),
    searched=("name", "category", "serialNumber", "value"),
    identifiers=("serialNumber", "value", "resourceCharacteristic.value"),
    personal_data=PersonalData(customers_among, lambda: _without_whereabouts),
    rules=[RelatedByValue(), DownSince(), References(), LeavesItsHolders()],
)
