"""Where a service does not fit its specification or its JSON Schema."""

from collections.abc import Collection, Hashable, Iterator
from typing import Any, NamedTuple

from catalog.characteristics import Characteristic
from catalog.json_schemas import SchemaStore
from catalog.specifications import Demands
from core.documents import Document, Path, quote, spell, values_at
from core.documents.secrecy import is_handle, looks_secret
from core.errors import Fault

CHARACTERISTICS = "serviceCharacteristic"
# The states in which a service exists in the network, and so needs its mandatory values.
PROVISIONED = ("inactive", "active", "suspended")

Misfits = dict[Hashable, Fault]
"""Keyed by what is wrong rather than where, so that an old fault is known again after a patch."""


class Given(NamedTuple):
    index: int  # type: ignore[assignment]
    value: Any


def given_values(document: Document) -> dict[str, list[Given]]:
    given: dict[str, list[Given]] = {}
    for index, entry in enumerate(document.get(CHARACTERISTICS, ())):
        given.setdefault(entry.get("name", ""), []).append(Given(index, entry.get("value")))
    return given


def values_of(characteristic: Characteristic, given: dict[str, list[Given]]) -> dict[Hashable, Any]:
    entries = given.get(characteristic.name, [])
    values = (value for entry in entries for value in characteristic.values_in(entry.value))
    return {characteristic.identity(value): value for value in values}


def misfits(
    document: Document,
    demands: Demands | None,
    schemas: SchemaStore,
    unquoted: Collection[str] = (),
) -> Misfits:
    """`unquoted` names the characteristics or attributes whose values no cause may hold.

    A secret that is sealed is not judged, or a pattern could ask for it letter by letter.
    """
    found = dict(_against_schemas(document, demands, schemas, quotes=not unquoted))
    is_provisioned = document.get("state") in PROVISIONED
    given = given_values(document)
    for characteristic in demands.characteristics.values() if demands else ():
        entries = given.get(characteristic.name, [])
        is_sealed = any(is_handle(entry.value) for entry in entries)
        if (entries or characteristic.minimum) and not is_sealed:
            quotes = not (characteristic.is_secret or characteristic.name in unquoted)
            found.update(_against(characteristic, entries, is_provisioned, quotes))
    return found


def discreet_names(stored: Document) -> set[str]:
    """The characteristics whose values a page does not show."""
    entries = stored.get(CHARACTERISTICS, ())
    return {
        entry.get("name", "")
        for entry in entries
        if is_handle(entry.get("value")) or looks_secret(entry.get("name"))
    }


def unlisted(document: Document, demands: Demands) -> list[str]:
    return [name for name in given_values(document) if name not in demands.characteristics]


def _against(
    characteristic: Characteristic, entries: list[Given], is_provisioned: bool, quotes: bool
) -> Iterator[tuple[Hashable, Fault]]:
    name, least, most = characteristic.name, characteristic.minimum, characteristic.maximum
    label, count = characteristic.label, 0
    for entry in entries:
        count += characteristic.count(entry.value)
        for value, cause in characteristic.objections(entry.value, quotes=quotes):
            place = spell((CHARACTERISTICS, entry.index, "value"))
            yield (name, "value", value), Fault(f"{label} {cause}", place)
    if is_provisioned and count < least:
        needs = "is mandatory" if least == 1 else f"needs at least {least} values, not {count},"
        cause = f"{label} {needs} in the states {', '.join(PROVISIONED)}"
        yield (name, "minimum", count), Fault(cause, CHARACTERISTICS)
    if most is not None and count > most:
        cause = f"{label} takes at most {most} value{'s' * (most != 1)}, not {count}"
        yield (name, "maximum", count), Fault(cause, CHARACTERISTICS)


def _against_schemas(
    document: Document, demands: Demands | None, schemas: SchemaStore, *, quotes: bool
) -> Iterator[tuple[Hashable, Fault]]:
    target = document.get("serviceSpecification", {}).get("targetServiceSchema", {})
    named = [each.get("@schemaLocation", "") for each in (document, target)]
    named += [demands.schema_location] if demands else []
    for location in filter(None, dict.fromkeys(map(str.strip, named))):
        for place, cause in schemas.current.objections(location, document, quotes=quotes):
            if _is_sealed(document, place):
                continue
            names = tuple(step for step in place if isinstance(step, str))
            # A fault of the whole document is worded with the whole document in it.
            key = location, names, cause if place or not cause.startswith("{") else None
            yield key, Fault(f"{cause} (schema {quote(location, 200)})", spell(place))


def _is_sealed(document: Document, place: Path) -> bool:
    is_entry = len(place) > 1 and place[0] == CHARACTERISTICS
    return is_entry and any(map(is_handle, values_at(document, (*place[:2], "value"))))
