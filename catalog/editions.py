"""How R18.5 and the v4.0.0 of 2020 spell the catalog."""

from dataclasses import replace

from core.editions import Dialect, Edition, completions
from core.editions.completions import IDENTIFIED, addressed, defaults
from core.kinds import Kind

PARTIES = {"relatedParty": Dialect(complete=completions.V4_PARTY)}
RELATED_CHARACTERISTIC = Dialect({"id": "parentSpecificationId", "href": "parentSpecificationHref"})
V4_DIALECTS = {
    "serviceSpecification": Dialect(
        {
            "serviceSpecCharacteristic": "specCharacteristic",
            "targetServiceSchema": "targetEntitySchema",
        },
        inner={
            "serviceSpecCharacteristic": Dialect(
                {
                    "serviceSpecCharacteristicValue": "characteristicValueSpecification",
                    "serviceSpecCharRelationship": "charSpecRelationship",
                },
                inner={"serviceSpecCharRelationship": RELATED_CHARACTERISTIC},
            ),
            "serviceSpecRelationship": Dialect(complete=(defaults({"relationshipType": ""}),)),
            "resourceSpecification": IDENTIFIED,
            "serviceLevelSpecification": IDENTIFIED,
            **PARTIES,
        },
    ),
    "serviceCatalog": Dialect(inner={"category": IDENTIFIED, **PARTIES}),
    "serviceCategory": Dialect(inner={"category": IDENTIFIED, "serviceCandidate": IDENTIFIED}),
    "serviceCandidate": Dialect(inner={"category": IDENTIFIED, "serviceSpecification": IDENTIFIED}),
}
R18_5_DIALECT = Dialect(
    inner={
        name: addressed(name)
        for name in ("attachment", "resourceSpecification", "serviceLevelSpecification")
    }
)


def r18_5(kind: Kind) -> Edition:
    return replace(kind.edition, of_marked=R18_5_DIALECT)


def shared_v4(kind: Kind) -> Edition:
    return replace(r18_5(kind), later=V4_DIALECTS.get(kind.name))
