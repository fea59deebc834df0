"""Three-way merge: makes one side's change in a document that another side has changed too."""

from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from core.documents import Document, Path, fingerprint, same
from core.documents.keys import id_in

ABSENT: Any = object()


class Merged(NamedTuple):
    document: Document
    conflicts: list[Path]
    """Where both changed one value, and theirs stays. An element is given by its name or id."""


def three_way(base: Document, ours: Document, theirs: Document) -> Merged:
    conflicts: list[Path] = []
    return Merged(_merge(base, ours, theirs, (), conflicts), conflicts)


def _merge(base: Any, ours: Any, theirs: Any, place: Path, conflicts: list[Path]) -> Any:
    if same(base, ours) or same(ours, theirs):
        return theirs
    if same(base, theirs):
        return ours
    sides = base, ours, theirs
    if _are_all(dict, base, ours, theirs) and ABSENT not in (ours, theirs):
        base = {} if base is ABSENT else base
        # Half of one reference and half of another would name neither.
        if same(ours.get("id"), theirs.get("id")):
            return _merge_objects(base, ours, theirs, place, conflicts)
    elif _are_all(list, *sides):
        arrays = ([] if side is ABSENT else side for side in sides)
        if (merged := _merge_arrays(*arrays, place=place, conflicts=conflicts)) is not None:
            return merged or (ABSENT if ABSENT in (ours, theirs) else merged)
    conflicts.append(place)
    return theirs


def _are_all(kind: type, *sides: Any) -> bool:
    return all(side is ABSENT or isinstance(side, kind) for side in sides)


def _merge_objects(
    base: Document, ours: Document, theirs: Document, place: Path, conflicts: list[Path]
) -> Document:
    merged = {}
    for name in theirs | ours:
        old, our, their = (side.get(name, ABSENT) for side in (base, ours, theirs))
        if (value := _merge(old, our, their, (*place, name), conflicts)) is not ABSENT:
            merged[name] = value
    return merged


def _merge_arrays(*arrays: list[Any], place: Path, conflicts: list[Path]) -> list[Any] | None:
    """None if each side put something else in the place of one element."""
    base, ours, theirs = _keyed(arrays, str(place[-1]))
    only_ours, only_theirs = ours.keys() - base - theirs.keys(), theirs.keys() - base - ours.keys()
    if only_ours and only_theirs and base.keys() - ours - theirs.keys():
        return None
    is_reordered = [key for key in ours if key in base] != [key for key in base if key in ours]
    merged = []
    for key in ours | theirs if is_reordered else theirs | ours:
        old, our, their = (side.get(key, ABSENT) for side in (base, ours, theirs))
        if (element := _merge(old, our, their, (*place, key[0]), conflicts)) is not ABSENT:
            merged.append(element)
    return merged


def _keyed(arrays: tuple[list[Any], ...], attribute: str) -> list[dict[Any, Any]]:
    """A key is a name or id, and as much more as it takes to tell namesakes apart."""
    keys: list[list[tuple[Any, ...]]] = [[(_name_of(e, attribute),) for e in a] for a in arrays]
    details: tuple[Callable[[Any], Hashable], ...] = (_role_of, fingerprint)
    for detail in details:
        vague = {key for own in keys for key, n in Counter(own).items() if n > 1 or not key[0]}
        keys = [
            [(*key, detail(e)) if key in vague else key for key, e in zip(own, array, strict=True)]
            for own, array in zip(keys, arrays, strict=True)
        ]
    keyed = []
    for own, array in zip(keys, arrays, strict=True):
        seen: Counter[Any] = Counter()
        elements = {}
        for key, element in zip(own, array, strict=True):
            seen[key] += 1
            elements[*key, seen[key]] = element
        keyed.append(elements)
    return keyed


def _name_of(element: Any, attribute: str) -> str:
    """Empty for an element that only its content tells, such as a note."""
    if not isinstance(element, dict):
        return ""
    name = element["name"] if isinstance(element.get("name"), str) else ""
    if name and attribute.lower().endswith("characteristic"):
        return name
    # A relationship has its target's id one level down.
    holders = (element, *(each for each in element.values() if isinstance(each, dict)))
    return next(filter(None, map(_id_of, holders)), name)


def _id_of(holder: Document) -> str:
    return id_in({n: holder[n] for n in ("id", "href") if isinstance(holder.get(n), str)})


def _role_of(element: Any) -> bytes:
    names = ("role", "relationshipType", "serviceOrderItemId") if isinstance(element, dict) else ()
    return fingerprint([element.get(name) for name in names])
