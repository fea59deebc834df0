"""An API is a base path and the viewsets under it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, Protocol

from django.conf import settings
from django.urls import URLPattern, URLResolver, include, path

from core.api.documentation import OpenApiView
from core.api.viewsets import EntityViewSet
from core.documents.roots import OTHER_NAMES
from core.editions import Edition
from core.kinds import Kind

COLLECTION = {"get": "list", "post": "create"}
ENTITY = {"get": "retrieve", "put": "update", "patch": "partial_update", "delete": "destroy"}


class Extension(Protocol):
    """Routes that are not an entity's own, such as the hub's."""

    def routes(self, api: "Api") -> Iterator[tuple[str, Any, str]]:
        """Each with its view and its name."""


@dataclass(frozen=True, eq=False)
class Api:
    title: str
    base_path: str
    viewsets: Mapping[type[EntityViewSet], Edition]
    extensions: tuple[Extension, ...] = ()
    numeric_errors: bool = False
    lists_every_version: bool = False
    permission: str = ""
    """Needed on top of the rights that each request needs."""
    verbs: tuple[str, ...] | None = None
    """The only actions of its viewsets that have routes; None for all."""
    copy_of: str = ""
    """The base path that it repeats."""

    def also_at(self, base_path: str) -> "Api":
        title = f"{self.title} at /{base_path}"
        return replace(self, title=title, base_path=base_path, copy_of=self.base_path)

    @property
    def kinds(self) -> list[Kind]:
        return [viewset.kind for viewset in self.viewsets]

    def edition_of(self, kind: Kind) -> Edition:
        return next(edition for viewset, edition in self.viewsets.items() if viewset.kind is kind)

    def operations(self) -> list[URLPattern]:
        """Each route once, as the OpenAPI document lists it."""
        return [path(route, view, name=name) for route, view, name in self._routes()]

    def urls(self) -> URLResolver:
        """With the trailing slash optional. An id may hold slashes, so its view takes its own."""
        patterns = [path("openapi.json", OpenApiView.as_view(api=self), name="openapi")]
        for route, view, name in self._routes():
            patterns.append(path(route, view, name=name))
            if not route.endswith(">"):
                patterns.append(path(f"{route}/", view, name=name))
                continue
            for other in OTHER_NAMES.get(route.removesuffix("/<path:id>"), ()):
                patterns.append(path(f"{other}/<path:id>", view, name=name))
        return path(f"{self.base_path}/", include((patterns, self.base_path)))

    def _routes(self) -> Iterator[tuple[str, Any, str]]:
        for viewset, edition in self.viewsets.items():
            name = viewset.kind.name
            extra: list[Any] = viewset.get_extra_actions()
            for route, ending, mapping in (
                (name, "list", COLLECTION),
                *((f"{name}/<path:id>/{e.url_path}", e.url_name, e.mapping) for e in extra),
                (f"{name}/<path:id>", "detail", ENTITY),
            ):
                offered: Any = {
                    method: verb
                    for method, verb in mapping.items()
                    if verb in (viewset.verbs or [verb]) and verb in (self.verbs or [verb])
                }
                if offered:
                    yield (
                        route,
                        viewset.as_view(offered, api=self, edition=edition),
                        f"{name}-{ending}",
                    )
        for extension in self.extensions:
            yield from extension.routes(self)


def _served() -> list[Api]:
    apis: list[Api] = import_module(settings.ROOT_URLCONF).APIS
    return apis


def api_at(base_path: str) -> Api:
    return next(api for api in _served() if api.base_path == base_path)


def api_around(path: str) -> Api | None:
    """The one with the longest base path that a request's path lies under."""
    around = (api for api in _served() if f"{path}/".startswith(f"/{api.base_path}/"))
    return max(around, key=lambda api: len(api.base_path), default=None)
