"""JSON Patch (RFC 6902) and TMF's json-patch-query, with the liberties that TMF's samples take."""

import re
from dataclasses import dataclass
from typing import Any

import jsonpatch
from django.conf import settings
from jsonpointer import JsonPointerException

from core.documents import Document, Path, check_storable, encode, quote, same, too_large, values_at
from core.errors import BadPatch, BadQuery, Fault
from core.filters.jsonpath import Select, Step
from core.filters.tree import Compare
from core.kinds import Kind
from core.patches import Naming, Patch
from core.patches.merge import merge, merge_patch
from core.patches.paths import INDEX, places, pointer_of, pointer_steps, query_steps, with_tests

NEEDED = {
    "add": "value",
    "remove": "path",
    "replace": "value",
    "move": "from",
    "copy": "from",
    "test": "value",
}
MISSING = object()


def json_patch(kind: Kind, body: Any, *, queries: bool = False) -> Patch:
    if isinstance(body, dict) and "op" not in body:
        return merge_patch(kind, body)
    operations = [body] if isinstance(body, dict) else body
    if not isinstance(operations, list):
        raise BadPatch(f"a JSON Patch is an array of operations, not {quote(body)}")
    if len(operations) > (limit := settings.MAX_PATCH_OPERATIONS):
        raise BadPatch(f"more than {limit} operations (TRUNKLINE_MAX_PATCH_OPERATIONS)")

    def apply(document: Document) -> Any:
        patching = _Patching(kind, queries, document, settings.MAX_BODY_BYTES)
        for number, operation in enumerate(operations, start=1):
            try:
                patching.apply(operation)
            except (BadPatch, BadQuery) as error:
                raise BadPatch(faults=[Fault(error.message, f"operation {number}")]) from None
        return patching.document

    paths = values_at(operations, ("path",))
    return Naming(apply, {name for path in paths for name in re.findall(r"\w+", str(path))[:1]})


@dataclass
class _Patching:
    kind: Kind
    queries: bool
    document: Any
    spare_bytes: int
    """Copies and queries multiply a value, so a small patch could otherwise fill the memory."""

    def apply(self, operation: Any) -> None:
        _check_form(operation)
        op, value = operation["op"], operation.get("value")
        targets, is_query = self.resolve(operation["path"])
        source = self.source(operation["from"]) if NEEDED[op] == "from" else None
        # From the back, so that no removal shifts a place that is still to come.
        for place in reversed(targets):
            if op in ("remove", "replace", "test") and self.at(place) is MISSING:
                raise BadPatch(f"there is nothing at {quote(pointer_of(place))}")
            if op == "test":
                if not same(self.at(place), value):
                    raise BadPatch(f"{quote(pointer_of(place))} is not {quote(value)}")
            elif op == "add":
                self.add(place, value, is_query)
            else:
                self.run(op, place, value, source)

    def resolve(self, path: str) -> tuple[list[Path], bool]:
        tests: list[Compare] = []
        steps, tests = query_steps(path) if self.queries else (pointer_steps(path), tests)
        steps = self.from_root(steps) if self.queries else steps
        if steps and isinstance(steps[0], str):
            steps[0] = self.kind.aliases.get(steps[0], steps[0])
        if tests:
            steps = with_tests(steps, tests, self.document)
        if not any(isinstance(step, Select) for step in steps):
            return [tuple(str(step) for step in steps)], False
        if found := places(self.document, steps):
            return found, True
        raise BadPatch(f"nothing matches {quote(path, 200)}")

    def from_root(self, steps: list[Step]) -> list[Step]:
        """TMF639's sample starts its path with the name of the kind."""
        named = steps[:1] == [self.kind.name] and self.at((self.kind.name,)) is MISSING
        return steps[1:] if named and len(steps) > 1 else steps

    def source(self, path: str) -> Path:
        found, _ = self.resolve(path)
        if len(found) > 1:
            raise BadPatch(f"from must lead to one value, and {quote(path)} leads to {len(found)}")
        if self.at(found[0]) is MISSING:
            raise BadPatch(f"there is nothing at {quote(path)}")
        return found[0]

    def at(self, place: Path) -> Any:
        value = self.document
        for step in place:
            if isinstance(value, dict) and step in value:
                value = value[step]
            elif isinstance(value, list) and INDEX.fullmatch(str(step)) and int(step) < len(value):
                value = value[int(step)]
            else:
                return MISSING
        return value

    def is_absent_array(self, place: Path) -> bool:
        names = tuple(0 if INDEX.fullmatch(str(step)) else step for step in place)
        return self.at(place) is MISSING and self.kind.shape.attribute(names).is_array

    def add(self, place: Path, value: Any, is_query: bool) -> None:
        present, in_array = self.at(place), isinstance(self.at(place[:-1]), list)
        if is_query and isinstance(value, dict) and isinstance(present, dict):
            self.run("replace", place, merge(present, value))
        elif isinstance(value, dict) and isinstance(present, list) and not in_array:
            self.run("add", (*place, "-"), value)
        elif isinstance(value, dict) and self.is_absent_array(place):
            self.run("add", place, [value])
        elif place[-1:] == ("-",) and self.is_absent_array(place[:-1]):
            self.run("add", place[:-1], [value])
        else:
            self.run("add", place, value)

    def run(self, op: str, place: Path, value: Any, source: Path | None = None) -> None:
        operation = {"op": op, "path": pointer_of(place), "value": value}
        if source is not None:
            operation["from"], value = pointer_of(source), self.at(source)
        if op != "remove":
            # Held to the nesting limit now, since later operations would recurse through it.
            check_storable(_nested(value, len(place)))
            self.spare_bytes -= len(encode(value))
        if self.spare_bytes < 0:
            raise too_large("what the patch writes")
        try:
            self.document = jsonpatch.apply_patch(self.document, [operation], in_place=True)
        except (jsonpatch.JsonPatchException, JsonPointerException, TypeError, ValueError):
            raise BadPatch(f"cannot {op} at {quote(pointer_of(place))}: no such place") from None


def _nested(value: Any, depth: int) -> Any:
    for _ in range(min(depth, settings.MAX_NESTING + 1)):
        value = [value]
    return value


def _check_form(operation: Any) -> None:
    if not isinstance(operation, dict):
        raise BadPatch(f"must be an object with op and path, not {quote(operation)}")
    op = operation.get("op")
    if not isinstance(op, str) or op not in NEEDED:
        raise BadPatch(f"op must be one of {', '.join(NEEDED)}, not {quote(op)}")
    for name in ("path", NEEDED[op]):
        if name not in operation:
            raise BadPatch(f"{op} needs {name}")
        if name != "value" and not isinstance(operation[name], str):
            raise BadPatch(f"{name} must be text, not {quote(operation[name])}")
