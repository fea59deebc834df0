"""Which topics a base path offers, and in which edition's spelling."""

from dataclasses import dataclass
from functools import cache

from core.api.routes import api_at
from core.editions import LATER
from core.errors import Invalid
from core.filters import EVERYTHING, Filter
from core.filters.tree import Compare, leaves
from hub.topics import Topic


@dataclass(frozen=True)
class Topics:
    """The extension of an API that holds its topics. `Hub` adds the routes."""

    topics: tuple[Topic, ...]


@cache
def _topics(base_path: str, is_later: bool) -> tuple[Topic, ...]:
    topics = next(each for each in api_at(base_path).extensions if isinstance(each, Topics)).topics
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
