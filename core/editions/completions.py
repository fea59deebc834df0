"""What the contracts demand of an object, made up where its writer had no need of it."""

from typing import Any

from core.documents import Document, is_number
from core.documents.keys import Key, key_in_href
from core.editions.dialects import Completion, Dialect, Nest

HOMES = {
    "service": "tmf-api/serviceInventoryManagement/v4",
    "resource": "tmf-api/resourceInventoryManagement/v5",
    **dict.fromkeys(
        ("serviceSpecification", "serviceCategory", "serviceCandidate"),
        "tmf-api/serviceCatalogManagement/v4",
    ),
}
CHARACTERISTIC_TYPES = ("Boolean", "Integer", "Number", "String", "Object")


def defaults(values: Document) -> Completion:
    def complete(holder: Document, root_url: str) -> None:
        for name, value in values.items():
            holder.setdefault(name, value)

    return complete


def with_id(reference: Document, root_url: str) -> None:
    if "id" not in reference:
        reference["id"] = key_in_href(str(reference.get("href", ""))).id


def with_href(kind_name: str) -> Completion:
    """Relative, for what no API here serves."""

    def complete(reference: Document, root_url: str) -> None:
        if "href" not in reference:
            home = f"{root_url}/{HOMES[kind_name]}/" if kind_name in HOMES else ""
            reference["href"] = f"{home}{kind_name}/{Key(str(reference.get('id', ''))).address}"

    return complete


def addressed(kind_name: str) -> Dialect:
    return Dialect(complete=(with_id, with_href(kind_name)))


def typed(type_name: str, **inner: Dialect) -> Dialect:
    return Dialect(inner=inner, complete=(defaults({"@type": type_name}),))


def reference(type_name: str) -> Dialect:
    return Dialect(complete=(with_id, defaults({"@type": type_name})))


def _fits(value: Any, type_name: str) -> bool:
    kinds = {"Boolean": bool, "Integer": int, "String": str, "Object": dict}
    return is_number(value) if type_name == "Number" else type(value) is kinds[type_name]


def _typed_characteristic(characteristic: Document, root_url: str) -> None:
    """Also mends a type that another edition has left behind when it changed the value."""
    value = characteristic.get("value")
    elements, ending = (
        (value, "ArrayCharacteristic") if isinstance(value, list) else ([value], "Characteristic")
    )
    fitting = [f"{t}{ending}" for t in CHARACTERISTIC_TYPES if all(_fits(e, t) for e in elements)]
    named = str(characteristic.get("@type", ""))
    is_standard = named.removesuffix("Characteristic").removesuffix("Array") in CHARACTERISTIC_TYPES
    if not named or (is_standard and named not in fitting):
        characteristic["@type"] = fitting[0] if fitting else "Characteristic"


def _with_a_characteristic(feature: Document, root_url: str) -> None:
    """A feature of 2020 has one at least."""
    if not feature.get("featureCharacteristic"):
        enabled = {"name": "isEnabled", "value": feature.get("isEnabled", True)}
        feature["featureCharacteristic"] = [enabled]


IDENTIFIED = Dialect(complete=(with_id,))
V4_PARTY = (with_id, defaults({"@referredType": "Party"}))
V4_CHARACTERISTIC = Dialect(complete=(defaults({"name": "", "value": None}),))
V4_FEATURE = Dialect(
    inner={
        "featureCharacteristic": V4_CHARACTERISTIC,
        "featureRelationship": Dialect(complete=(defaults({"name": "", "relationshipType": ""}),)),
    },
    complete=(defaults({"id": "", "name": ""}), _with_a_characteristic),
)
V5_CHARACTERISTIC = Dialect(
    inner={"characteristicRelationship": typed("CharacteristicRelationship")},
    complete=(_typed_characteristic,),
)
V5_FEATURE = typed(
    "Feature",
    featureCharacteristic=V5_CHARACTERISTIC,
    featureRelationship=reference("FeatureRelationship"),
    constraint=reference("ConstraintRef"),
)


def party_nest(*, is_stored_nested: bool) -> Nest:
    return Nest(
        "partyOrPartyRole",
        is_stored_nested,
        "RelatedPartyRefOrPartyRoleRef",
        "PartyRef",
        ("RelatedParty",),
    )
