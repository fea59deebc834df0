"""A strongly typed entity has characteristics as first-level attributes.

Each is stored twice: as the attribute that was sent, and as an entry among the characteristics,
where rules, drivers and pages look. The two *mirror* each other.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from core.documents import Document, clone, objects_at, same
from core.kinds.kind import KINDS, Kind


def typed_kinds() -> list[Kind]:
    return [kind for kind in KINDS.values() if kind.characteristics]


def extensions(kind: Kind, document: Document) -> list[str]:
    """The attributes that have a value, and that no standard has a meaning for."""
    unknown = (name for name in document if name not in kind.standard_names)
    return [name for name in unknown if kind.is_extension(name) and document[name] is not None]


def entries_named(kind: Kind, document: Document, name: str) -> list[Document]:
    found = objects_at(document, (kind.characteristics,))
    return [entry for _, entry in found if entry.get("name") == name]


def value_in(entries: list[Document]) -> Any:
    """A characteristic that is given several times has a list."""
    values = [entry.get("value") for entry in entries]
    return values[0] if len(values) == 1 else values or None


def mirrored(kind: Kind, document: Document) -> list[str]:
    """The names that are both an attribute and a characteristic."""
    if kind.characteristics not in document:
        return []
    return [name for name in extensions(kind, document) if entries_named(kind, document, name)]


def follow_entries(kind: Kind, document: Document, name: str) -> None:
    if (value := value_in(entries_named(kind, document, name))) is None:
        document.pop(name, None)
    else:
        document[name] = clone(value)


@contextmanager
def keeping_mirrors(document: Document) -> Iterator[None]:
    """For code that edits a document's characteristics in place: the attributes follow."""
    alike = [
        (kind, name)
        for kind in typed_kinds()
        for name in mirrored(kind, document)
        if same(document[name], value_in(entries_named(kind, document, name)))
    ]
    yield
    for kind, name in alike:
        follow_entries(kind, document, name)
