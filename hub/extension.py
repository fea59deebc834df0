"""Gives an API its `hub` and `event` routes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from core.api.routes import Api, api_at
from hub.topics import Topic


@dataclass(frozen=True)
class Hub:
    topics: tuple[Topic, ...]

    def routes(self, api: Api) -> Iterator[tuple[str, Any, str]]:
        from hub.api.viewsets import EventViewSet, HubViewSet

        for route, name, actions in (
            ("hub", "hub-list", {"get": "list", "post": "create"}),
            ("hub/<path:id>/secret", "hub-secret", {"post": "rotate"}),
            ("hub/<path:id>", "hub-detail", {"get": "retrieve", "delete": "destroy"}),
        ):
            yield route, HubViewSet.as_view(dict(actions), api=api), name
        yield "event", EventViewSet.as_view({"get": "list"}, api=api), "event-list"


def topics_at(base_path: str) -> tuple[Topic, ...]:
    hubs = (each for each in api_at(base_path).extensions if isinstance(each, Hub))
    return next(hubs).topics
