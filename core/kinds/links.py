"""Finds the references in a document, which the actions keep as Link rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from core.documents import Document, Path, objects_at, path_of
from core.documents.keys import Key, key_in_href
from core.models import Link

# As plain text, since Django's choices are slow to look up and to write.
NONE, NEEDS, CARRIES = Link.Dependency.values
BY_ID, BY_HREF, BY_VALUE = Link.Form.values
NEEDING = {"relieson", "dependson", "dependenton", "contained", "iscontainedin"}
CARRYING = {"contains", "composedof", "bundled"}
IDENTITY = frozenset(
    ("id", "href", "topicRef", "role", "@type", "@baseType", "@schemaLocation", "@referredType")
)
"""What a reference says besides its target's name."""


def is_copy(related: Document) -> bool:
    """Whether it holds more of its target than a reference does."""
    return not related.keys() <= {*IDENTITY, "name"}


def id_of_copy(copy: Document) -> str:
    """No schema has checked a copy within a copy."""
    return str(copy.get("id") or key_in_href(str(copy.get("href") or "")).id)


def independent(_: Document) -> str:
    return NONE


def supporting(_: Document) -> str:
    return NEEDS


def by_relationship_type(relationship: Document) -> str:
    name = re.sub(r"[\W_]", "", relationship.get("relationshipType", "")).casefold()
    if name in NEEDING:
        return NEEDS
    return CARRIES if name in CARRYING else NONE


class Target(NamedTuple):
    reference: "Reference"
    place: Path
    key: Key
    form: str
    dependency: str


@dataclass(frozen=True, eq=False)
class Reference:
    """Declares where a kind's documents refer to something, by the path of the target's id."""

    id_path: str
    target_kind: str
    dependency: Callable[[Document], str] = independent
    """Judges the first-level object on that path, which for a relationship holds its type."""
    is_value: Callable[[Document], bool] | None = None

    @cached_property
    def relation(self) -> str:
        return self.id_path.removesuffix(".id")

    @cached_property
    def path(self) -> Path:
        return path_of(self.id_path)

    def targets(self, document: Document) -> Iterator[Target]:
        holder_path, id_name = self.path[:-1], str(self.path[-1])
        for outer_place, outer in objects_at(document, holder_path[:1]):
            for place, holder in objects_at(outer, holder_path[1:], outer_place):
                if found := self._identify(holder, id_name):
                    yield Target(self, place or self.path, *found, self.dependency(outer))

    def _identify(self, holder: Document, id_name: str) -> tuple[Key, str] | None:
        if id_name != "id":
            return (Key(holder[id_name]), BY_ID) if holder.get(id_name) else None
        version = holder["version"] if isinstance(holder.get("version"), str) else ""
        if holder.get("id"):
            by_value = self.is_value is not None and self.is_value(holder)
            return Key(holder["id"], version), BY_VALUE if by_value else BY_ID
        key = key_in_href(holder.get("href", ""))
        return (Key(key.id, version or key.version), BY_HREF) if key.id else None


def customers_among(parties: list[Document]) -> list[Document]:
    return [each for each in parties if str(each.get("role", "")).lower() == "customer"]
