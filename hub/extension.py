"""Gives an API its `hub` and `event` routes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from core.api.routes import Api
from hub.api.viewsets import EventViewSet, HubViewSet
from hub.base_paths import Topics


@dataclass(frozen=True)
class Hub(Topics):
    def routes(self, api: Api) -> Iterator[tuple[str, Any, str]]:
        for route, name, actions in (
            ("hub", "hub-list", {"get": "list", "post": "create"}),
            ("hub/<path:id>/secret", "hub-secret", {"post": "rotate"}),
            ("hub/<path:id>/credentials", "hub-credentials", {"put": "change_credentials"}),
            ("hub/<path:id>", "hub-detail", {"get": "retrieve", "delete": "destroy"}),
        ):
            yield route, HubViewSet.as_view(dict(actions), api=api), name
        yield "event", EventViewSet.as_view({"get": "list"}, api=api), "event-list"
