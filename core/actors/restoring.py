"""Puts back into a written document what its writer did not get to see."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from core.documents import Document, Path, clone, fingerprint, same, spell
from core.documents.secrecy import MASK
from core.errors import Forbidden, Invalid

AMBIGUOUS = (
    "several entries differ only in what is masked, so nothing tells which of them is to stay;"
    " write their values, or give each an id first"
)
STRAY_MASK = f"{MASK} only keeps a value where it stood; write the value itself"


def refuse_new_masks(document: Document, before: Document) -> None:
    """After restoring. A mask that was copied or moved would otherwise become the value."""
    if len(new := [*_masks_in(document)]) > len(old := [*_masks_in(before)]):
        raise Invalid(STRAY_MASK, spell(next(each for each in new if each not in old)))


def _masks_in(value: Any, place: Path = ()) -> Iterator[Path]:
    if isinstance(value, dict | list):
        for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _masks_in(inner, (*place, step))
    elif value == MASK:
        yield place


def not_writable(name: str) -> Forbidden:
    return Forbidden("your roles do not allow you to write it", name)


def restored(written: Document, seen: Document, before: Document) -> Document:
    """`seen` is `before` as the writer got it: with parts left out, or with masks for values."""
    whole: Document = written if seen is before else _restored(written, seen, before, "")
    return whole


def _restored(written: Any, seen: Any, before: Any, attribute: str) -> Any:
    if same(seen, before):
        return written
    if same(written, seen):
        # Rules complete the written document in place.
        return clone(before)
    if isinstance(written, dict) and isinstance(seen, dict):
        return _restored_object(written, seen, before, attribute)
    if _is_shortened(seen, before):
        raise not_writable(attribute)
    if isinstance(written, list) and isinstance(seen, list):
        places = _places(written, seen, _masked_twins(written, seen, before, attribute))
        return [
            each if place is None else _restored(each, seen[place], before[place], attribute)
            for each, place in zip(written, places, strict=True)
        ]
    return written


def _is_shortened(seen: Any, before: Any) -> bool:
    return isinstance(seen, list) and len(seen) != len(before)


def _restored_object(written: Document, seen: Document, before: Document, outer: str) -> Document:
    whole = dict(written)
    for name, value in before.items():
        if name in seen and name in written:
            whole[name] = _restored(written[name], seen[name], value, outer or name)
        elif name in written or _is_shortened(seen.get(name), value):
            raise not_writable(outer or name)
        elif name not in seen:
            whole[name] = clone(value)
    return whole


def _masked_twins(
    written: list[Any], seen: list[Any], before: list[Any], attribute: str
) -> dict[int, int]:
    """Where some of several that only look alike are written back, their order tells them apart."""
    hidden, pairs = defaultdict[bytes, list[int]](list), dict[int, int]()
    for place, element in enumerate(seen):
        hidden[fingerprint(element)].append(place)
    kept = Counter(map(fingerprint, written))
    for look, twins in hidden.items():
        if 0 < kept[look] < len(twins) and len({fingerprint(before[e]) for e in twins}) > 1:
            name = _identity(seen[twins[0]])
            sides = written, seen
            now, was = ([n for n, e in enumerate(side) if _identity(e) == name] for side in sides)
            if len(now) != len(was):
                raise Invalid(AMBIGUOUS, attribute)
            pairs |= dict(zip(now, was, strict=True))
    return pairs


def _places(written: list[Any], seen: list[Any], known: dict[int, int]) -> list[int | None]:
    """Which seen element each written one is: an equal one, or else one of its name or id."""
    places = [known.get(number) for number in range(len(written))]
    keys: tuple[Callable[[Any], Hashable], ...] = (fingerprint, _identity)
    for key in keys:
        taken, free = set(places), defaultdict[Hashable, deque[int]](deque)
        for place, element in enumerate(seen):
            if place not in taken:
                free[key(element)].append(place)
        for number, element in enumerate(written):
            if places[number] is None and (waiting := free[key(element)]):
                places[number] = waiting.popleft()
    return places


def _identity(element: Any) -> Hashable:
    if not isinstance(element, dict):
        return None
    names = ("name", "id") if "value" in element else ("id", "href", "name")
    if name := next((each for each in names if each in element), None):
        return fingerprint([name, element[name]])
    # A relationship is known by what it leads to.
    inner = (element[name] for name in sorted(element) if isinstance(element[name], dict))
    return next(filter(None, map(_identity, inner)), None)
