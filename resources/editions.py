"""How TMF639's v4.0.0 and v5 spell a resource."""

from dataclasses import replace

from core.documents import Document, places
from core.editions import Dialect, Edition, Mandatory, Nest, completions
from core.editions.completions import addressed, defaults, reference, typed
from resources.kafka import topics


def _typed_place(place: Document, root_url: str) -> None:
    value_type = places.type_of_value(place)
    if "href" in place or not value_type:
        completions.with_id(place, root_url)
    place.setdefault("@type", value_type or "PlaceRef")


PLACE = Nest(
    "place", True, "RelatedPlaceRef", "PlaceRef", ("RelatedPlaceRefOrValue",), takes_values=True
)
V4_DIALECT = Dialect(
    inner={
        "relatedParty": Dialect(
            nest=completions.party_nest(is_stored_nested=True), complete=completions.V4_PARTY
        ),
        "place": Dialect(nest=PLACE, complete=(defaults({"role": ""}),)),
        "activationFeature": completions.V4_FEATURE,
        "resourceCharacteristic": completions.V4_CHARACTERISTIC,
        "resourceSpecification": completions.IDENTIFIED,
        "resourceRelationship": Dialect(
            inner={"resource": addressed("resource")},
            complete=(defaults({"relationshipType": ""}),),
        ),
    },
    single=("place",),
    values={
        "operationalState": {"enabled": "enable", "disabled": "disable"},
        "administrativeState": {"shuttingDown": "shutdown"},
    },
)
V5_DIALECT = Dialect(
    inner={
        "relatedParty": typed(
            "RelatedPartyRefOrPartyRoleRef", partyOrPartyRole=reference("PartyRef")
        ),
        "place": replace(
            typed(PLACE.outer_type, place=Dialect(complete=(_typed_place,))), stored_by=PLACE
        ),
        "note": typed("Note"),
        "attachment": reference("AttachmentRef"),
        "activationFeature": completions.V5_FEATURE,
        "resourceCharacteristic": completions.V5_CHARACTERISTIC,
        "resourceSpecification": reference("ResourceSpecificationRef"),
        "resourceRelationship": typed("ResourceRelationship", resource=reference("ResourceRef")),
    },
    complete=(topics.add_references,),
)

OWN = Edition()
V5 = replace(OWN, dialect=Dialect(complete=(topics.add_references,)), of_marked=V5_DIALECT)
# The contract also demands id and href of a new resource, which its own guide's samples lack.
V4 = Edition((Mandatory("name"),), dialect=V4_DIALECT, mark="v4.0.0")
