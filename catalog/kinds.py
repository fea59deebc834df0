from typing import Any

from catalog import models, schemas
from catalog.rules.versions import Versions
from core.editions import Edition, Mandatory
from core.kinds import Kind
from core.links import Reference
from core.shapes import Shape

PARTY = Reference("relatedParty.id", "party")
CATEGORIES = Reference("category.id", "serviceCategory")


def _catalog_kind(name: str, *, mandatory: tuple[Mandatory, ...] = (), **declared: Any) -> Kind:
    return Kind(
        name,
        edition=Edition((Mandatory("name"), *mandatory), ("id", "href", "lastUpdate")),
        initial=lambda now: {"version": "1.0", "lifecycleStatus": "In Study"},
        columns={"lifecycleStatus": "lifecycle_status"},
        searched=("name", "description"),
        rules=[Versions()],
        **declared,
    )


CATALOG = _catalog_kind(
    "serviceCatalog",
    model=models.ServiceCatalog,
    shape=Shape(schemas.ServiceCatalog),
    defaults={"@type": "ServiceCatalog", "@baseType": "Catalog"},
    references=(CATEGORIES, PARTY),
)

CATEGORY = _catalog_kind(
    "serviceCategory",
    model=models.ServiceCategory,
    shape=Shape(schemas.ServiceCategory),
    defaults={"@type": "ServiceCategory", "@baseType": "Category"},
    references=(
        CATEGORIES,
        Reference("parentId", "serviceCategory"),
        Reference("serviceCandidate.id", "serviceCandidate"),
    ),
)

CANDIDATE = _catalog_kind(
    "serviceCandidate",
    model=models.ServiceCandidate,
    shape=Shape(schemas.ServiceCandidate),
    defaults={"@type": "ServiceCandidate", "@baseType": "ServiceCandidate"},
    references=(CATEGORIES, Reference("serviceSpecification.id", "serviceSpecification")),
)

SPECIFICATION = _catalog_kind(
    "serviceSpecification",
    model=models.ServiceSpecification,
    shape=Shape(schemas.ServiceSpecification),
    defaults={
        "@type": "ServiceSpecification",
        "@baseType": "ServiceSpecification",
        "isBundle": False,
    },
    # The standard also demands an attachment's name, which its own samples lack.
    mandatory=(
        Mandatory("id or href", "relatedParty"),
        Mandatory("id or href", "serviceSpecRelationship"),
        Mandatory("relationshipType or type", "serviceSpecRelationship"),
    ),
    references=(
        PARTY,
        Reference("attachment.id", "attachment"),
        Reference("resourceSpecification.id", "resourceSpecification"),
        Reference("serviceLevelSpecification.id", "serviceLevelSpecification"),
        Reference("serviceSpecRelationship.id", "serviceSpecification"),
    ),
)

CATALOG_KINDS = (CATALOG, CATEGORY, CANDIDATE, SPECIFICATION)
