"""How TMF639's v4.0.0 and v5 spell a resource."""

from dataclasses import replace

from django.conf import settings

from core.documents import Document
from core.editions import Dialect, Edition, Mandatory, Nest, completions
from core.editions.completions import addressed, defaults, reference, typed
from resources.kafka import topics


def _with_topic(resource: Document, root_url: str) -> None:
    if settings.KAFKA_BROKERS:
        resource.setdefault("topicRef", topics.reference())


PLACE = Nest("place", True, "RelatedPlaceRef", "PlaceRef", ("RelatedPlaceRefOrValue",))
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
        "place": typed(PLACE.outer_type, place=reference("PlaceRef")),
        "note": typed("Note"),
        "attachment": reference("AttachmentRef"),
        "activationFeature": completions.V5_FEATURE,
        "resourceCharacteristic": completions.V5_CHARACTERISTIC,
        "resourceSpecification": reference("ResourceSpecificationRef"),
        "resourceRelationship": typed("ResourceRelationship", resource=reference("ResourceRef")),
    },
    complete=(_with_topic,),
)

OWN = Edition()
V5 = replace(OWN, dialect=Dialect(complete=(_with_topic,)), of_marked=V5_DIALECT)
# The contract also demands id and href of a new resource, which its own guide's samples lack.
V4 = Edition((Mandatory("name"),), dialect=V4_DIALECT, mark="v4.0.0")
