"""The JSON Patch that leads from one document to another."""

from collections.abc import Iterator
from typing import Any

from core.documents import Document, Path, same
from core.patches.paths import pointer_of


def difference(before: Any, after: Any) -> list[Document]:
    """Only add, remove and replace, which read well in a history; jsonpatch would also move."""
    return list(_operations(before, after, ()))


def _operations(before: Any, after: Any, place: Path) -> Iterator[Document]:
    if same(before, after):
        return
    if isinstance(before, dict) and isinstance(after, dict):
        for name in sorted(before.keys() | after.keys()):
            if name not in after:
                yield {"op": "remove", "path": pointer_of((*place, name))}
            elif name not in before:
                yield {"op": "add", "path": pointer_of((*place, name)), "value": after[name]}
            else:
                yield from _operations(before[name], after[name], (*place, name))
    elif isinstance(before, list) and isinstance(after, list):
        yield from _array_operations(before, after, place)
    else:
        yield {"op": "replace", "path": pointer_of(place), "value": after}


def _array_operations(before: list[Any], after: list[Any], place: Path) -> Iterator[Document]:
    # Leaving out the common end makes an insertion or a removal one operation.
    old, new = len(before), len(after)
    while old and new and same(before[old - 1], after[new - 1]):
        old, new = old - 1, new - 1
    for index in range(min(old, new)):
        yield from _operations(before[index], after[index], (*place, index))
    for index in reversed(range(new, old)):
        yield {"op": "remove", "path": pointer_of((*place, index))}
    for index in range(old, new):
        yield {"op": "add", "path": pointer_of((*place, index)), "value": after[index]}
