from collections.abc import Callable
from typing import Any

from catalog.editions import r18_5, shared_v4
from catalog.kinds import CANDIDATE, CATALOG, CATALOG_KINDS, CATEGORY, JSON_SCHEMA, SPECIFICATION
from catalog.rules.versions import OLD_VERSIONS
from core.api.routes import Api
from core.api.viewsets import EntityViewSet
from core.editions import Edition
from core.kinds import Kind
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


VIEWSETS: tuple[type[EntityViewSet], ...] = (
    CatalogViewSet,
    CategoryViewSet,
    CandidateViewSet,
    SpecificationViewSet,
    JsonSchemaViewSet,
)


def events(edition_of: Callable[[Kind], Edition]) -> tuple[Topic, ...]:
    return tuple(Topic(kind, edition_of(kind), tells_of_leaving=True) for kind in CATALOG_KINDS)


def _api(name: str, base_path: str, edition_of: Callable[[Kind], Edition], **options: Any) -> Api:
    viewsets = {viewset: edition_of(viewset.kind) for viewset in VIEWSETS}
    return Api(
        f"TMF633 Service Catalog ({name})",
        base_path,
        viewsets,
        (Hub(events(edition_of)),),
        **options,
    )


APIS = [
    _api("v4", "tmf-api/serviceCatalogManagement/v4", shared_v4),
    _api("v3, R18.5", "tmf-api/serviceCatalogManagement/v3", r18_5, numeric_errors=True),
    _api(
        "every version",
        "api/admin/catalogManagement",
        shared_v4,
        lists_every_version=True,
        permission=OLD_VERSIONS,
    ),
]
