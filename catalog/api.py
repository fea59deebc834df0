from catalog.kinds import CANDIDATE, CATALOG, CATALOG_KINDS, CATEGORY, JSON_SCHEMA, SPECIFICATION
from catalog.rules.versions import OLD_VERSIONS
from core.api.routes import Api
from core.api.viewsets import EntityViewSet
from core.editions import Edition
from hub.extension import Hub
from hub.topics import Topic


class CatalogViewSet(EntityViewSet):
    kind = CATALOG


class CategoryViewSet(EntityViewSet):
    kind = CATEGORY


class CandidateViewSet(EntityViewSet):
    kind = CANDIDATE


class SpecificationViewSet(EntityViewSet):
    kind = SPECIFICATION


class JsonSchemaViewSet(EntityViewSet):
    kind = JSON_SCHEMA


VIEWSETS: dict[type[EntityViewSet], Edition] = {
    viewset: viewset.kind.edition
    for viewset in (
        CatalogViewSet,
        CategoryViewSet,
        CandidateViewSet,
        SpecificationViewSet,
        JsonSchemaViewSet,
    )
}

HUB = Hub(tuple(Topic(kind, tells_of_leaving=True) for kind in CATALOG_KINDS))

APIS = [
    Api("TMF633 Service Catalog (v4)", "tmf-api/serviceCatalogManagement/v4", VIEWSETS, (HUB,)),
    Api(
        "TMF633 Service Catalog (v3, R18.5)",
        "tmf-api/serviceCatalogManagement/v3",
        VIEWSETS,
        (HUB,),
        numeric_errors=True,
    ),
    Api(
        "TMF633 Service Catalog (every version)",
        "api/admin/catalogManagement",
        VIEWSETS,
        (HUB,),
        lists_every_version=True,
        permission=OLD_VERSIONS,
    ),
]
