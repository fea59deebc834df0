"""The paths of patch operations: JSON Pointers, and the queries of json-patch-query."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from jsonpointer import JsonPointer, JsonPointerException

from core.documents import Path, quote
from core.errors import BadPatch
from core.filters import all_of, matches, parse_filter
from core.filters.jsonpath import QUOTED, Select, Step, check_length, parse_steps
from core.filters.tree import And, Compare, Filter

# A slash or a question mark inside brackets or quotes belongs to the predicate.
TOKEN = re.compile(rf"{QUOTED}|.", re.DOTALL)
INDEX = re.compile(r"0|[1-9][0-9]{0,9}")


def pointer_of(place: Path) -> str:
    return "".join(f"/{str(step).replace('~', '~0').replace('/', '~1')}" for step in place)


def pointer_steps(pointer: str) -> list[Step]:
    check_length(pointer)
    try:
        return list(JsonPointer(pointer).parts)
    except JsonPointerException:
        raise BadPatch(
            f"{quote(pointer)} is not a JSON Pointer, such as /note/0/text;"
            " a path with a query needs application/json-patch-query+json"
        ) from None


def query_steps(text: str) -> tuple[list[Step], list[Compare]]:
    """Reads `a[?(…)].b`, `/a[?(…)]/b` or `/a/b?a.c=1`: its steps, and the tests after a `?`."""
    check_length(text)
    path, *query = _split_outside_brackets(text, "?")
    if path.startswith("/") or not path:
        segments = _split_outside_brackets(path, "/")[1:]
        steps = [step for segment in segments for step in _segment_steps(segment)]
    else:
        steps = parse_steps(path)
    if not query:
        return steps, []
    parsed = parse_filter("?".join(query).removeprefix("/"))
    parts = parsed.parts if isinstance(parsed, And) else (parsed,)
    tests = [part for part in parts if isinstance(part, Compare)]
    if not tests or len(tests) < len(parts):
        raise BadPatch(f"{quote(text)} needs name=value after its question mark")
    return steps, tests


def _segment_steps(segment: str) -> list[Step]:
    name, bracket, rest = segment.partition("[")
    named = pointer_steps(f"/{name}") if name or not bracket else []
    return named + (parse_steps(bracket + rest) if bracket else [])


def _split_outside_brackets(text: str, separator: str) -> list[str]:
    pieces, depth, start, position = [], 0, 0, 0
    while position < len(text):
        found = TOKEN.match(text, position) if depth else None
        token = found[0] if found else text[position]
        depth += (token == "[") - (token == "]" and depth > 0)
        if token == separator and not depth:
            pieces.append(text[start:position])
            start = position + 1
        position += len(token)
    return [*pieces, text[start:]]


def with_tests(steps: list[Step], tests: list[Compare], document: Any) -> list[Step]:
    """Puts each test after the deepest array on the path that it names.

    A test that does not start with the path's first name is about the first array's elements.
    """
    arrays = [
        length
        for length in range(1, len(steps) + 1)
        if any(isinstance(value, list) for _, value in _follow(document, steps[:length], ()))
    ] or [1]
    placed: dict[int, list[Filter]] = {}
    for test in tests:
        named = [length for length in arrays if list(test.path[:length]) == steps[:length]]
        relative = replace(test, path=test.path[max(named) :]) if named else test
        placed.setdefault(max(named, default=arrays[0]), []).append(relative)
    steps = list(steps)
    for length in sorted(placed, reverse=True):
        steps.insert(length, Select(all_of(placed[length])))
    return steps


def places(document: Any, steps: list[Step]) -> list[Path]:
    """The places that the steps lead to. The last name need not exist yet."""
    last = steps[-1]
    if isinstance(last, Select):
        return [place for place, _ in _follow(document, steps, ())]
    return [(*place, last) for place, _ in _follow(document, steps[:-1], ())]


def _follow(value: Any, steps: list[Step], place: Path) -> Iterator[tuple[Path, Any]]:
    if not steps:
        yield place, value
        return
    step, rest = steps[0], steps[1:]
    if isinstance(value, list) and INDEX.fullmatch(str(step)):
        if (index := int(str(step))) < len(value):
            yield from _follow(value[index], rest, (*place, index))
    elif isinstance(value, list):
        for index, element in enumerate(value):
            yield from _follow(element, steps, (*place, index))
    elif isinstance(step, Select):
        if matches(step.condition, value):
            yield from _follow(value, rest, place)
    elif isinstance(value, dict) and step in value:
        yield from _follow(value[step], rest, (*place, step))
