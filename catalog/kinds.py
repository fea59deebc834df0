from typing import Any

from catalog import editions, models, schemas
from catalog.rules.json_schemas import UsableSchemas
from catalog.rules.tree import Memberships, Roots
from catalog.rules.versions import Versions
from core.actions import Rule
from core.actions.lifecycles import Lifecycle
from core.actions.references import References
from core.documents.shapes import Shape
from core.editions import Edition, Mandatory
from core.kinds import KINDS, Kind
from core.kinds.links import Reference

PARTY = Reference("relatedParty.id", "party")
CATEGORIES = Reference("category.id", "serviceCategory")


def _catalog_kind(
    name: str,
    *,
    mandatory: tuple[Mandatory, ...] = (),
    rules: tuple[Rule, ...] = (),
    **declared: Any,
) -> Kind:
    own = Edition((Mandatory("name"), *mandatory), ("id", "href", "lastUpdate"))
    return Kind(
        name,
        edition=own,
        edition_of=lambda document: editions.shared_v4(KINDS[name]),
        initial=lambda now: {"version": "1.0", "lifecycleStatus": "In Study"},
        columns={"lifecycleStatus": "lifecycle_status"},
        searched=("name", "description"),
        rules=[Versions(), Lifecycle("lifecycleStatus", schemas.MOVES), References(), *rules],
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
    own_hrefs=("category", "serviceCandidate"),
    rules=(Memberships(), Roots()),
)

CANDIDATE = _catalog_kind(
    "serviceCandidate",
    model=models.ServiceCandidate,
    shape=Shape(schemas.ServiceCandidate),
    defaults={"@type": "ServiceCandidate", "@baseType": "ServiceCandidate"},
    references=(CATEGORIES, Reference("serviceSpecification.id", "serviceSpecification")),
    own_hrefs=("category",),
    rules=(Memberships(),),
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

JSON_SCHEMA = Kind(
    "jsonSchema",
    model=models.JsonSchema,
    shape=Shape(schemas.JsonSchema),
    edition=Edition((Mandatory("location"), Mandatory("schema"))),
    defaults={"@type": "JsonSchema"},
    columns={"location": "location"},
    searched=("name", "location"),
    rules=[UsableSchemas()],
)
