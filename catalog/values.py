"""How the values of characteristics are typed and compared."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from core.documents import fingerprint, is_number
from core.documents.dates import read_instant
from core.filters.tree import read_number


def unwrapped(value: Any) -> Any:
    """Some catalogs write a value with its label, as `{value, alias}`."""
    is_wrapped = isinstance(value, dict) and "value" in value and value.keys() <= {"value", "alias"}
    return value["value"] if is_wrapped else value


def as_number(value: Any) -> Decimal | None:
    if isinstance(value, str):
        return read_number(value)
    return Decimal(str(value)) if is_number(value) else None


def _as_integer(value: Any) -> Decimal | None:
    number = as_number(value)
    return number if number is not None and number == number.to_integral_value() else None


def _as_boolean(value: Any) -> bool | None:
    if isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower())
    return value if isinstance(value, bool) else None


@dataclass(frozen=True)
class ValueType:
    description: str
    read: Callable[[Any], Hashable | None]
    """Gives the value in a form that compares rightly, or None if it is not of this type."""


TEXT = ValueType("text", lambda value: value if isinstance(value, str) else None)
INTEGER = ValueType("an integer", _as_integer)
NUMBER = ValueType("a number", as_number)
BOOLEAN = ValueType("true or false", _as_boolean)
DATE = ValueType("a date", lambda value: read_instant(value) if isinstance(value, str) else None)
OBJECT = ValueType(
    "an object", lambda value: fingerprint(value) if isinstance(value, dict) else None
)

VALUE_TYPES = {
    **dict.fromkeys(("string", "text"), TEXT),
    **dict.fromkeys(("integer", "int"), INTEGER),
    **dict.fromkeys(("number", "numeric", "float", "double", "decimal"), NUMBER),
    **dict.fromkeys(("boolean", "bool"), BOOLEAN),
    **dict.fromkeys(("date", "datetime", "date-time"), DATE),
    "object": OBJECT,
}


def identity(value: Any, value_type: ValueType | None = None) -> Hashable:
    """Equal for values that mean the same, such as 1, "1" and {"value": "1", "alias": "eMBB"}."""
    value = unwrapped(value)
    if value_type is TEXT and is_number(value):
        value = str(value)
    readers = (value_type.read,) if value_type else (as_number, _as_boolean, TEXT.read)
    for read in readers:
        if (meaning := read(value)) is not None:
            return type(meaning), meaning
    return fingerprint(value)
