"""Carries a change that was made in an edition's form over to the stored form.

A translation may leave things out and make things up. So what the client left as it was shown is
taken from the stored document, and only what it changed is taken from the translation.
"""

from typing import Any

from core.documents import fingerprint, same

ABSENT: Any = object()


def write_back(stored: Any, before: Any, after: Any) -> Any:
    """`before` and `after` are the edition's documents, each translated back."""
    if same(before, after):
        return stored
    if all(isinstance(each, dict) for each in (stored, before, after)):
        names = dict.fromkeys([*stored, *after])
        values = (
            (n, write_back(*(each.get(n, ABSENT) for each in (stored, before, after))))
            for n in names
        )
        return {name: value for name, value in values if value is not ABSENT}
    if isinstance(stored, list) and isinstance(before, list) and len(stored) >= len(before):
        unseen = stored[len(before) :]
        if isinstance(after, list):
            return [*_elements(stored, before, after), *unseen]
        if unseen and after in (ABSENT, None):
            return unseen
    return after


def _elements(stored: list[Any], before: list[Any], after: list[Any]) -> list[Any]:
    """Each is paired with an equal one, else with the one of its id or name."""
    origins: dict[int, int] = {}
    for key_of in (fingerprint, _identity):
        free: dict[bytes | None, list[int]] = {}
        for index in sorted(set(range(len(before))) - set(origins.values())):
            free.setdefault(key_of(before[index]), []).append(index)
        for position, element in enumerate(after):
            if position not in origins and (key := key_of(element)) is not None and free.get(key):
                origins[position] = free[key].pop(0)
    return [
        write_back(stored[origins[n]], before[origins[n]], element) if n in origins else element
        for n, element in enumerate(after)
    ]


def _identity(element: Any) -> bytes | None:
    if not isinstance(element, dict):
        return None
    holders = (element, *(each for each in element.values() if isinstance(each, dict)))
    named = (
        holder[name] for holder in holders for name in ("id", "name", "text") if name in holder
    )
    return fingerprint(next(named, None))
