from catalog.kinds import CANDIDATE, CATALOG, CATEGORY, SPECIFICATION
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


VIEWSETS: dict[type[EntityViewSet], Edition] = {
    viewset: viewset.kind.edition
    for viewset in (CatalogViewSet, CategoryViewSet, CandidateViewSet, SpecificationViewSet)
}

APIS = [
    Api("TMF633 Service Catalog (v4)", "tmf-api/serviceCatalogManagement/v4", VIEWSETS),
    Api(
        "TMF633 Service Catalog (v3, R18.5)",
        "tmf-api/serviceCatalogManagement/v3",
        VIEWSETS,
        numeric_errors=True,
    ),
]
