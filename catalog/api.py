from catalog.kinds import CANDIDATE, CATALOG, CATEGORY, JSON_SCHEMA, SPECIFICATION
from catalog.rules.versions import OLD_VERSIONS
from core.api.routes import Api
from core.api.viewsets import EntityViewSet
from core.editions import Edition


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

APIS = [
    Api("TMF633 Service Catalog (v4)", "tmf-api/serviceCatalogManagement/v4", VIEWSETS),
    Api(
        "TMF633 Service Catalog (v3, R18.5)",
        "tmf-api/serviceCatalogManagement/v3",
        VIEWSETS,
        numeric_errors=True,
    ),
    Api(
        "TMF633 Service Catalog (every version)",
        "api/admin/catalogManagement",
        VIEWSETS,
        lists_every_version=True,
        permission=OLD_VERSIONS,
    ),
]
