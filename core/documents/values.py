"""JSON values in Python: reading, writing, comparing and walking them without altering any."""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any, TypeGuard

import msgspec
from django.conf import settings

from core.errors import Invalid, TooLarge, Unreadable

Document = dict[str, Any]
Path = tuple[str | int, ...]
Number = int | float | Decimal

# PostgreSQL writes a number out in full, so 1e100000 would become a hundred kilobytes.
MAX_EXPONENT = 400
UNSTORABLE_CHARACTER = re.compile("[\x00\ud800-\udfff]")
UP_TO_A_VALUE = re.compile(r'(?:[^",[{]++|"(?:[^"\\]++|\\.?)*+"?)*+(?:[,[{]|\Z)', re.DOTALL)


def _read_fraction(text: str) -> float | Decimal:
    """A float where that loses no digit, else a Decimal."""
    if len(text) < 16 and "e" not in text and "E" not in text:
        return float(text)
    if len(text.lower().partition("e")[2]) > 5 or len(text) > 2 * MAX_EXPONENT:
        raise ValueError("number out of range")
    exact = Decimal(text)
    if abs(exact.adjusted()) > MAX_EXPONENT:
        raise ValueError("number out of range")
    near = float(exact)
    return near if abs(near) < 1e15 and Decimal(repr(near)) == exact else exact


decode = msgspec.json.Decoder(float_hook=_read_fraction).decode
encode = msgspec.json.Encoder(decimal_format="number").encode
# Equal for equal documents, whatever the order of their attributes.
fingerprint = msgspec.json.Encoder(decimal_format="number", order="sorted").encode


def parse(text: str) -> Any:
    """Reads JSON from outside, naming the place and cause of whatever is wrong with it."""
    _check_breadth(text)
    try:
        value = decode(text)
    except RecursionError:
        raise _too_deep() from None
    except msgspec.ValidationError:
        raise Unreadable(f"a number is out of range (10^±{MAX_EXPONENT})") from None
    except ValueError as error:
        raise _explain(text, error) from None
    check_storable(value)
    return value


def _explain(text: str, error: ValueError) -> Unreadable:
    # The standard parser is slower, but it knows lines and columns and lets surrogates through.
    try:
        _check_each(json.loads(text), ())
    except json.JSONDecodeError as found:
        return Unreadable(f"not JSON: {found.msg} at line {found.lineno}, column {found.colno}")
    except (ValueError, RecursionError):
        pass
    return Unreadable(f"not JSON: {error}")


def check_storable(value: Any) -> None:
    """Refuses what is past the limits, and the characters that PostgreSQL cannot keep."""
    try:
        encoded = encode(value)
    except (UnicodeEncodeError, RecursionError):
        _check_each(value, ())
        raise
    if b"\\u0000" in encoded or encoded.count(b"{") + encoded.count(b"[") > settings.MAX_NESTING:
        _check_each(value, ())
    if len(encoded) > settings.MAX_BODY_BYTES:
        raise too_large("the document")
    if len(encoded) > settings.MAX_VALUES:
        _check_breadth(encoded.decode())


def _check_breadth(text: str) -> None:
    """In the text itself: read, `{},` takes thirty times its size, and as a fault far more."""
    limit = settings.MAX_VALUES
    if len(text) > limit and next(islice(UP_TO_A_VALUE.finditer(text), limit, None), None):
        raise TooLarge(f"it has more than {limit} values (TRUNKLINE_MAX_VALUES)")


def too_large(what: str) -> TooLarge:
    limit = settings.MAX_BODY_BYTES
    return TooLarge(f"{what} is larger than {limit} bytes (TRUNKLINE_MAX_BODY_BYTES)")


def _too_deep() -> Invalid:
    return Invalid(f"nested deeper than {settings.MAX_NESTING} levels (TRUNKLINE_MAX_NESTING)")


def _check_each(value: Any, path: Path) -> None:
    if isinstance(value, str):
        if found := UNSTORABLE_CHARACTER.search(value):
            cause = f"holds the character U+{ord(found[0]):04X}, which cannot be stored"
            raise Invalid(cause, spell(path))
    elif isinstance(value, dict | list):
        if len(path) >= settings.MAX_NESTING:
            raise _too_deep()
        for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
            _check_each(step, path)
            _check_each(inner, (*path, step))


def as_json(value: Any) -> str:
    """For people."""
    return msgspec.json.format(encode(value), indent=2).decode()


def clone(value: Any) -> Any:
    return decode(encode(value))


def is_number(value: Any) -> TypeGuard[Number]:
    return isinstance(value, Number) and not isinstance(value, bool)


def type_name_of(value: Any) -> str:
    names = {bool: "boolean", int: "integer", str: "string", dict: "object", list: "array"}
    return names.get(type(value), "number")


def same(first: Any, second: Any) -> bool:
    """JSON equality. Python's own takes 1 for true."""
    if first is second:
        return True
    if first != second:
        return False
    if isinstance(first, dict):
        return all(same(value, second[name]) for name, value in first.items())
    if isinstance(first, list):
        return all(map(same, first, second))
    return isinstance(first, bool) == isinstance(second, bool)


def path_of(dotted: str) -> Path:
    return tuple(dotted.split(".")) if dotted else ()


def values_at(value: Any, path: Path) -> list[Any]:
    """Every value that a path reaches. An array stands for its elements, and null for nothing.

    This is PostgreSQL's lax JSONPath mode, which the SQL filters rely on.
    """
    # Most paths lead through objects alone, to one text.
    while path and type(value) is dict and type(path[0]) is str:
        value, path = value.get(path[0]), path[1:]
    if value is None or (type(value) is str and not path):
        return [] if value is None else [value]
    found = [value]
    for step in path:
        if isinstance(step, int):
            arrays = (each if isinstance(each, list) else [each] for each in found)
            found = [array[step] for array in arrays if step < len(array)]
        else:
            found = [e[step] for e in _elements(found) if isinstance(e, dict) and step in e]
    return [each for each in _elements(found) if each is not None]


def _elements(values: list[Any]) -> list[Any]:
    elements = []
    for value in values:
        if isinstance(value, list):
            elements += value
        else:
            elements.append(value)
    return elements


def objects_at(value: Any, path: Path, place: Path = ()) -> list[tuple[Path, Document]]:
    """The objects that a path of names reaches, each with its exact place."""
    while path and isinstance(value, dict):
        value, place, path = value.get(path[0]), (*place, path[0]), path[1:]
    if not isinstance(value, list):
        return [(place, value)] if isinstance(value, dict) else []
    found = []
    for index, element in enumerate(value):
        if isinstance(element, dict) and not path:
            found.append(((*place, index), element))
        else:
            found += objects_at(element, path, (*place, index))
    return found


def nested_objects(value: Any, dotted_paths: Collection[str]) -> Iterator[Document]:
    """The objects at these paths, and at the same paths within those, to any depth."""
    for dotted in dotted_paths:
        for _, found in objects_at(value, path_of(dotted)):
            yield found
            yield from nested_objects(found, dotted_paths)


def spell(path: Iterable[str | int]) -> str:
    """A place as error messages name it: `note[0].text`."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).removeprefix(".")


def read_place(text: str) -> Path:
    """The reverse of `spell`."""
    steps = re.findall(r"\[(\d+)\]|([^.[]+)", text)
    return tuple(int(index) if index else name for index, name in steps)


def quote(value: Any, width: int = 80) -> str:
    """A user's value as error messages show it."""
    if isinstance(value, str):
        value = UNSTORABLE_CHARACTER.sub("\ufffd", value[: width + 1])
    text = encode(value).decode()
    if not isinstance(value, str) and (end := text.find('haracteristic":')) >= 0:
        # What follows may be secret.
        width = min(width, end + len('haracteristic":'))
    return text if len(text) <= width else f"{text[:width]}…"
