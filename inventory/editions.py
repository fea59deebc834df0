"""What each edition of TMF638 demands, and how it spells a service."""

from dataclasses import replace

from core.documents import Document, objects_at, values_at
from core.editions import Dialect, Edition, Mandatory, Nest, completions
from core.editions.completions import addressed, defaults, reference, typed, with_id

NON_PATCHABLE = ("id", "href", "serviceRelationship")
REFERENCES = (
    Mandatory("id or href", "relatedParty"),
    Mandatory("id or href", "supportingResource"),
    Mandatory("id or href", "supportingService"),
    Mandatory("relationshipType", "serviceRelationship"),
    Mandatory("service.id or service.href", "serviceRelationship"),
)
ESSENTIAL = (
    Mandatory("state"),
    Mandatory("serviceSpecification.id", optional_elsewhere=True),
    *REFERENCES,
    Mandatory("name", "serviceCharacteristic"),
)
OWN = Edition(
    (
        *ESSENTIAL,
        *(Mandatory(name, "note") for name in ("author", "date", "text")),
        Mandatory("role", "place"),
        Mandatory("value", "serviceCharacteristic", may_be_blank=True),
    ),
    NON_PATCHABLE,
)
"""What R18.5 and the v4.0.0 of 2020 both demand."""

PLACE = Nest(
    "place", False, "RelatedPlaceRefOrValue", "PlaceRef", ("Place", "PlaceRef"), takes_values=True
)
R18_5_DIALECT = Dialect(
    inner={
        "place": Dialect(stored_by=PLACE),
        "serviceSpecification": addressed("serviceSpecification"),
        "serviceOrder": addressed("serviceOrder"),
        "supportingResource": addressed("resource"),
        "supportingService": addressed("service"),
        "serviceRelationship": Dialect(inner={"service": addressed("service")}),
        "serviceCharacteristic": completions.V4_CHARACTERISTIC,
    }
)


def _dated(service: Document, root_url: str) -> None:
    """A note of 2020 must have a date, and none is older than its service."""
    for note in service.get("note", ()):
        note.setdefault("date", service.get("serviceDate") or "1970-01-01T00:00:00Z")


ORDER_ITEM = {"id": "serviceOrderId", "href": "serviceOrderHref", "serviceOrderItemId": "itemId"}
V4_DIALECT = Dialect(
    renamed={"serviceOrder": "serviceOrderItem"},
    inner={
        "serviceOrder": Dialect(
            ORDER_ITEM, complete=(with_id, defaults({"serviceOrderItemId": ""}))
        ),
        "relatedParty": Dialect(complete=completions.V4_PARTY),
        "place": Dialect(complete=(defaults({"role": ""}),), stored_by=PLACE),
        "note": Dialect(complete=(defaults({"author": "", "text": ""}),)),
        "feature": completions.V4_FEATURE,
        "serviceCharacteristic": completions.V4_CHARACTERISTIC,
        "serviceRelationship": Dialect(inner={"service": completions.IDENTIFIED}),
        **dict.fromkeys(
            ("serviceSpecification", "supportingResource", "supportingService"),
            completions.IDENTIFIED,
        ),
    },
    complete=(_dated,),
)


def _identified_if_it_refers(reference: Document, root_url: str) -> None:
    if "href" in reference:
        with_id(reference, root_url)


V5_DIALECT = Dialect(
    renamed=V4_DIALECT.renamed,
    inner={
        "serviceOrder": Dialect(
            ORDER_ITEM, complete=(defaults({"@type": "RelatedServiceOrderItem"}),)
        ),
        "relatedParty": Dialect(
            nest=completions.party_nest(is_stored_nested=False), complete=(with_id,)
        ),
        "place": Dialect(
            nest=PLACE, complete=(_identified_if_it_refers, defaults({"@type": PLACE.outer_type}))
        ),
        "note": typed("Note"),
        "feature": completions.V5_FEATURE,
        "relatedEntity": typed("RelatedEntityRefOrValue"),
        "serviceCharacteristic": completions.V5_CHARACTERISTIC,
        "serviceSpecification": reference("ServiceSpecificationRef"),
        "supportingResource": reference("ResourceRef"),
        "supportingService": reference("ServiceRef"),
        "serviceRelationship": typed(
            "ServiceRelationship",
            service=reference("ServiceRef"),
            serviceRelationshipCharacteristic=completions.V5_CHARACTERISTIC,
        ),
    },
)
R16_5_DIALECT = Dialect(
    renamed={"serviceType": "type", "serviceDate": "orderDate"},
    aliases={"supportingResources": "supportingResource"},
    inner={
        **R18_5_DIALECT.inner,
        "serviceRelationship": Dialect(
            {"relationshipType": "type"},
            {"serviceRef": "service"},
            {"service": addressed("service")},
        ),
    },
    single=("serviceOrder",),
    values={"startMode": {str(number): number for number in range(6)}},
)

SHARED_V4 = replace(OWN, of_marked=R18_5_DIALECT, later=V4_DIALECT)
R18_5 = Edition(
    (
        *OWN.mandatory,
        Mandatory("id or href", "place"),
        Mandatory("id or href", "serviceOrder"),
        Mandatory("role", "relatedParty"),
        Mandatory("valueType", "serviceCharacteristic"),
    ),
    NON_PATCHABLE,
    of_marked=R18_5_DIALECT,
)
V5 = Edition(ESSENTIAL, ("id", "href", "serviceDate"), dialect=V5_DIALECT, mark="v5")
R16_5 = Edition(
    (
        Mandatory("name"),
        Mandatory("relatedParty"),
        *REFERENCES,
        Mandatory("role", "relatedParty"),
        Mandatory("id or href", "serviceOrder"),
        Mandatory("id or href", "serviceSpecification"),
        Mandatory("text", "note"),
        Mandatory("role", "place"),
        Mandatory("id or href", "place"),
    ),
    ("id", "href", "serviceDate"),
    initial={"state": "active"},
    dialect=R16_5_DIALECT,
    mark="R16.5",
)


def edition_of(service: Document) -> Edition:
    """Of a document that came without a base path, by what no other edition would write."""
    # A site of 2020 has places of its own, in an array.
    has_nested_place = any(
        isinstance(each.get("place"), dict) for _, each in objects_at(service, ("place",))
    )
    if has_nested_place or values_at(service, ("relatedParty", "partyOrPartyRole", "id")):
        return V5
    is_typed = values_at(service, ("serviceRelationship", "type")) and not values_at(
        service, ("serviceRelationship", "relationshipType")
    )
    is_ordered = "orderDate" in service and "serviceDate" not in service
    return (
        R16_5
        if is_typed or is_ordered or isinstance(service.get("serviceOrder"), dict)
        else SHARED_V4
    )
