"""A patch that points a reference at another target leaves nothing of the former target in it.

A patch names single attributes, so `{"id": "B"}` alone would join B's id to A's name and address.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from core.documents import Document, Path, objects_at
from core.documents.keys import Key, key_in_href
from core.editions import Dialect
from core.kinds import KINDS, Kind
from core.patches import Patch

OF_THE_REFERRER = ("role", "relationshipType", "type")
OF_THE_TARGET = ("id", "href", "name", "version", "@referredType", "targetServiceSchema")
TYPING = ("@type", "@baseType", "@schemaLocation")


class _Spelling(NamedTuple):
    """Where an edition has a reference, and what it calls the target's id and address."""

    path: Path
    id: str
    href: str
    is_held_here: bool


class _Watched(dict[str, Any]):
    """A reference that notes which attributes a patch writes, even with the values they had."""

    def __init__(self, reference: Document, spelling: _Spelling) -> None:
        super().__init__(reference)
        self.former, self.spelling, self.written = reference, spelling, set[str]()

    def __setitem__(self, name: str, value: Any) -> None:
        super().__setitem__(name, value)
        self.written.add(name)

    def copy(self) -> "_Watched":
        twin = _Watched(self, self.spelling)
        twin.former, twin.written = self.former, set(self.written)
        return twin


def patched(kind: Kind, dialect: Dialect | None, patch: Patch, shown: Document) -> Any:
    """Takes a copy of the document in the dialect's spelling, which it alters."""
    is_watching = False
    for spelling in _spellings(kind, dialect):
        for place, reference in objects_at(shown, spelling.path):
            _put(shown, place, _Watched(reference, spelling))
            is_watching = True
    result = patch(shown)
    if is_watching and isinstance(result, dict):
        for spelling in _spellings(kind, dialect):
            for place, reference in objects_at(result, spelling.path):
                if isinstance(reference, _Watched):
                    _put(result, place, _settled(reference))
    return result


@lru_cache(maxsize=256)
def _spellings(kind: Kind, dialect: Dialect | None) -> list[_Spelling]:
    def each() -> Iterator[_Spelling]:
        for reference in (e for e in kind.references if len(e.path) > 1):
            *outer, id = dialect.shown_path(reference.path) if dialect else reference.path
            href = "href" if id == "id" else f"{str(id).removesuffix('Id')}Href"
            yield _Spelling(tuple(outer), str(id), href, reference.target_kind in KINDS)

    return list(dict.fromkeys(each()))


def _put(document: Any, place: Path, value: Any) -> None:
    for step in place[:-1]:
        document = document[step]
    document[place[-1]] = value


def _settled(watched: _Watched) -> Document:
    reference, spelling, written = dict(watched), watched.spelling, watched.written
    if not written:
        return reference
    old_id, old_address = _identity(watched.former, spelling)
    id, address = _identity(reference, spelling)
    old = old_id or old_address.id
    if spelling.id in written and id:
        new = id
    elif address.id != old_address.id and (spelling.is_held_here or old_address.id == old):
        # Another system's address need not end in the id, and then tells of no other target.
        new = address.id or old
    else:
        new = old
    if old and new != old:
        kept = {*written, *of_the_referrer(reference)}
        reference = {name: value for name, value in reference.items() if name in kept}
        reference |= {spelling.id: new} if old_id and spelling.id not in kept else {}
    return _at_one_version(reference, address, watched)


def _identity(reference: Document, spelling: _Spelling) -> tuple[str, Key]:
    id, href = (reference.get(name) for name in (spelling.id, spelling.href))
    return id if isinstance(id, str) else "", key_in_href(href if isinstance(href, str) else "")


def of_the_referrer(reference: Document) -> Iterator[str]:
    """The attributes that stay, whatever it comes to refer to."""
    yield from OF_THE_REFERRER
    if not reference.keys().isdisjoint(OF_THE_REFERRER):
        yield "validFor"
    # A relationship is no copy of its target, so what it adds tells of the relation.
    if "relationshipType" in reference:
        yield from reference.keys() - {*OF_THE_TARGET, *TYPING}
    # A copy's type is that of its target.
    type_name = str(reference.get("@type", ""))
    if type_name.endswith(("Ref", "Relationship")) or type_name.startswith("Related"):
        yield from TYPING


def _at_one_version(reference: Document, address: Key, watched: _Watched) -> Document:
    """An address may name a version too. Whichever of the two the patch writes counts."""
    if address.version and "href" in reference and reference.get("version") != address.version:
        if "href" in watched.written and "version" not in watched.written:
            reference["version"] = address.version
        elif "version" in watched.written and "href" not in watched.written:
            del reference["href"]
    return reference
