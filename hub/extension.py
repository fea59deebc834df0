"""Gives an API its `hub` and `event` routes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from core.api.routes import Api, api_at
from core.editions import LATER
from core.errors import Invalid
from core.filters import EVERYTHING, Filter
from core.filters.tree import Compare, leaves
from hub.topics import Topic


@dataclass(frozen=True)
class Hub:
    topics: tuple[Topic, ...]

    def routes(self, api: Api) -> Iterator[tuple[str, Any, str]]:
        from hub.api.viewsets import EventViewSet, HubViewSet

        for route, name, actions in (
            ("hub", "hub-list", {"get": "list", "post": "create"}),
            ("hub/<path:id>/secret", "hub-secret", {"post": "rotate"}),
            ("hub/<path:id>/credentials", "hub-credentials", {"put": "change_credentials"}),
            ("hub/<path:id>", "hub-detail", {"get": "retrieve", "delete": "destroy"}),
        ):
            yield route, HubViewSet.as_view(dict(actions), api=api), name
        yield "event", EventViewSet.as_view({"get": "list"}, api=api), "event-list"


@cache
def _topics(base_path: str, is_later: bool) -> tuple[Topic, ...]:
    topics = next(each for each in api_at(base_path).extensions if isinstance(each, Hub)).topics
    if not any(topic.edition.later for topic in topics):
        return topics
    return tuple(topic.in_one_spelling(is_later=is_later) for topic in topics)


def topics_at(base_path: str, edition: str = "", where: Filter = EVERYTHING) -> tuple[Topic, ...]:
    """A shared path speaks R18.5, unless the edition or the filter's event types ask for v4."""
    asked = (
        operand.text
        for path, test in leaves(where)
        if path == ("eventType",) and isinstance(test, Compare)
        for operand in test.operands
    )
    is_later = (
        edition.lower() == LATER if edition else any(name.endswith("Event") for name in asked)
    )
    topics = _topics(base_path, is_later)
    if edition and edition.lower() != topics[0].envelope.lower():
        served = dict.fromkeys(_topics(base_path, each)[0].envelope for each in (False, True))
        raise Invalid(f"must be {' or '.join(served)} at this base path", "edition")
    return topics
