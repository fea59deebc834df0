"""What one characteristic of a specification asks of the values that a service gives it."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from catalog.values import BOOLEAN, OBJECT, VALUE_TYPES, as_number, identity, unwrapped
from core.documents import Document, is_number, quote
from core.documents.dates import read_instant
from core.documents.patterns import compile_pattern

COLLECTION_TYPES = ("array", "list", "set")
CHOICES_IN_A_MESSAGE = 20


@dataclass(frozen=True)
class Range:
    low: Decimal | None
    high: Decimal | None
    with_low: bool
    with_high: bool

    @classmethod
    def of(cls, listed: Document) -> "Range | None":
        low, high = as_number(listed.get("valueFrom")), as_number(listed.get("valueTo"))
        if low is None and high is None:
            return None
        interval = re.sub(r"[\W_]", "", listed.get("rangeInterval", "")).lower()
        return cls(
            low,
            high,
            interval not in ("open", "closedtop"),
            interval not in ("open", "closedbottom"),
        )

    def holds(self, value: Any) -> bool:
        if (number := as_number(value)) is None:
            return False
        above = self.low is None or number > self.low or (self.with_low and number == self.low)
        below = self.high is None or number < self.high or (self.with_high and number == self.high)
        return above and below

    def __str__(self) -> str:
        low = self.low is not None and f"{'at least' if self.with_low else 'above'} {self.low}"
        high = self.high is not None and f"{'at most' if self.with_high else 'below'} {self.high}"
        return " and ".join(part for part in (low, high) if part)


@dataclass(frozen=True)
class Pattern:
    source: str

    def holds(self, value: Any) -> bool:
        """The whole value must match, unless the pattern has an anchor and so says otherwise."""
        if not (isinstance(value, str) or is_number(value)):
            return False
        pattern = compile_pattern(self.source)
        anchored = self.source.startswith("^") or self.source.endswith("$")
        return bool((pattern.search if anchored else pattern.fullmatch)(str(value)))

    def __str__(self) -> str:
        return f"text that matches {quote(self.source)}"


def _end_of(*holders: Document) -> datetime | None:
    ends = (read_instant(each.get("validFor", {}).get("endDateTime", "")) for each in holders)
    return min(filter(None, ends), default=None)


class Characteristic:
    def __init__(self, declared: Document) -> None:
        self.name: str = declared["name"]
        self.label = quote(self.name, 200)
        self.description: str = declared.get("description", "")
        self.type_name: str = declared.get("valueType", "")
        self.value_type = VALUE_TYPES.get(self.type_name.strip().lower())
        self.is_collection = self.type_name.strip().lower() in COLLECTION_TYPES
        self.minimum: int = declared.get("minCardinality", 0)
        self.maximum: int | None = declared.get("maxCardinality")
        if self.maximum is not None and self.maximum < 0:
            # Catalogs write -1 for no limit.
            self.maximum = None
        self.takes_several = self.minimum > 1 or declared.get("maxCardinality", 1) not in (0, 1)
        self.is_configurable: bool = declared.get("configurable", True)
        self.is_unique: bool = declared.get("uniqueAcrossServices", False)
        self.is_secret = declared.get("secret") is True

        entries = declared.get("serviceSpecCharacteristicValue", [])
        valued = [entry for entry in entries if unwrapped(entry.get("value")) is not None]
        self.defaults = [entry["value"] for entry in valued if entry.get("isDefault")]
        self.default_ends = [
            (entry["value"], end)
            for entry in valued
            if entry.get("isDefault") and (end := _end_of(entry, declared))
        ]
        self.schema_location: str = declared.get("@valueSchemaLocation", "").strip()
        self.listed = {self.identity(entry["value"]): unwrapped(entry["value"]) for entry in valued}
        self._wants_array = self.type_name.strip().lower() == "array" and not self.listed
        self.aliases = {
            self.identity(value): value["alias"]
            for value in (entry["value"] for entry in valued)
            if unwrapped(value) is not value and value.get("alias")
        }
        units = (entry.get("unitOfMeasure", "") for entry in entries)
        self.unit: str = next((unit for unit in units if unit not in ("", "N/A")), "")
        self.prose: list[str] = []
        self.pattern = self._pattern(declared, valued)
        self.classes: list[Range | Pattern] = [
            found
            for entry in entries
            for found in (Range.of(entry), self._pattern(entry, [entry] if entry in valued else []))
            if found
        ]
        extensible = declared.get("extensible", not (self.classes or len(self.listed) > 1))
        self.is_closed = not extensible and bool(self.listed or self.classes)

    def _pattern(self, holder: Document, own_entries: list[Document]) -> Pattern | None:
        """Real catalogs keep remarks in `regex`. Those do not compile, or fail their own values."""
        if not holder.get("regex", "").strip():
            return None
        pattern = Pattern(holder["regex"])
        try:
            compile_pattern(pattern.source)
            if all(pattern.holds(unwrapped(entry["value"])) for entry in own_entries):
                return pattern
        except ValueError:
            pass
        self.prose.append(pattern.source)
        return None

    def identity(self, value: Any) -> Hashable:
        return identity(value, self.value_type)

    def describe(self, value: Any) -> Any:
        """The value for people: with its label or its unit, if it has one."""
        plain = unwrapped(value)
        if isinstance(plain, list):
            return [self.describe(each) for each in plain]
        alias = value.get("alias") if plain is not value else self.aliases.get(self.identity(value))
        if alias and alias != plain and not isinstance(plain, dict):
            return f"{alias} ({plain})"
        if self.value_type is BOOLEAN and (flag := BOOLEAN.read(plain)) is not None:
            return flag
        return f"{plain} {self.unit}" if self.unit and as_number(plain) is not None else plain

    def default(self) -> Document | None:
        if not self.defaults or self.maximum == 0:
            return None
        value = self.defaults[0]
        if self.is_collection and not isinstance(unwrapped(value), list):
            value = self.defaults[: self.maximum if self.takes_several else None]
        elif self.takes_several and len(self.defaults) > 1:
            value = self.defaults[: self.maximum]
        return {"name": self.name, "valueType": self.type_name or "any", "value": value}

    def values_in(self, given: Any) -> list[Any]:
        """The values in what a service gives: an array stands for its elements where it may."""
        if not isinstance(given, (list, dict)):
            return [] if given is None else [given]
        plain = unwrapped(given)
        open_list = (
            self.is_collection or self.takes_several or (self.is_closed and not self.value_type)
        )
        if isinstance(plain, list) and open_list and self.identity(plain) not in self.listed:
            return [value for value in plain if unwrapped(value) is not None]
        return [] if plain is None else [given]

    def count(self, given: Any) -> int:
        """A characteristic whose type is a collection has that collection as its one value."""
        found = len(self.values_in(given))
        return min(found, 1) if self.is_collection and not self.takes_several else found

    def objections(self, given: Any, *, quotes: bool = True) -> Iterator[tuple[Hashable, str]]:
        """Each value that does not fit, and why."""
        is_no_array = self._wants_array and not isinstance(unwrapped(given), list | None)
        for value in [given] if is_no_array else self.values_in(given):
            if wanted := "an array" if is_no_array else self._objection(value):
                instead = f", not {quote(unwrapped(value))}" if quotes else ""
                yield self.identity(value), f"must be {wanted}{instead}"

    def _objection(self, value: Any) -> str | None:
        """What the value would have to be."""
        plain = unwrapped(value)
        is_listed = bool(self.listed) and self.identity(value) in self.listed
        typed = value if self.value_type is OBJECT else plain
        # A catalog's own value stands even where it is not of the type that the catalog names.
        if self.value_type and not is_listed and self.value_type.read(typed) is None:
            return self.value_type.description
        if self.is_closed and not is_listed and not any(c.holds(plain) for c in self.classes):
            return self._choices()
        if self.pattern and not is_listed and not self.pattern.holds(plain):
            return str(self.pattern)
        return None

    def _choices(self) -> str:
        values = [quote(value, 40) for value in self.listed.values()]
        if len(values) > CHOICES_IN_A_MESSAGE:
            values[CHOICES_IN_A_MESSAGE:] = [f"… ({len(values)} in all)"]
        listed = [f"one of {', '.join(values)}"] if len(values) > 1 else values
        return " or ".join([*listed, *map(str, self.classes)])
