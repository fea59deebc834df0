"""What each edition of TMF638 demands."""

from core.editions import Edition, Mandatory

NON_PATCHABLE = ("id", "href", "serviceRelationship")

SHARED_V4 = Edition(
    (
        Mandatory("state"),
        Mandatory("serviceSpecification.id", optional_elsewhere=True),
        Mandatory("id or href", "relatedParty"),
        Mandatory("id or href", "supportingResource"),
        Mandatory("id or href", "supportingService"),
        Mandatory("relationshipType", "serviceRelationship"),
        Mandatory("service.id or service.href", "serviceRelationship"),
        Mandatory("author", "note"),
        Mandatory("date", "note"),
        Mandatory("text", "note"),
        Mandatory("role", "place"),
        Mandatory("name", "serviceCharacteristic"),
        Mandatory("value", "serviceCharacteristic", may_be_blank=True),
    ),
    NON_PATCHABLE,
)
"""What R18.5 and the v4.0.0 of 2020 both demand."""

R18_5 = Edition(
    (
        *SHARED_V4.mandatory,
        Mandatory("id or href", "place"),
        Mandatory("id or href", "serviceOrder"),
        Mandatory("role", "relatedParty"),
        Mandatory("valueType", "serviceCharacteristic"),
    ),
    NON_PATCHABLE,
)
