"""Where a service does not fit its specification or its JSON Schema."""

from collections.abc import Collection, Hashable, Iterator
from typing import Any, NamedTuple

from django.conf import settings

from catalog.characteristics import Characteristic
from catalog.json_schemas import SchemaStore
from catalog.schemas import DRAFTS
from catalog.specifications import Demands, Version
from catalog.values import unwrapped
from core.documents import Document, Path, quote, same, spell, values_at
from core.documents.secrecy import is_handle, looks_secret
from core.errors import Fault
from core.kinds import KINDS
from core.kinds.mirrors import extensions, mirrored
from inventory.states import IN_SERVICE

CHARACTERISTICS = "serviceCharacteristic"
# The states in which a service exists in the network, and so needs its mandatory values.
PROVISIONED = ("inactive", "active", "suspended")

TWICE = "twice"
ANOTHER_VALUE = f"has another value in {CHARACTERISTICS}"

Misfits = dict[Hashable, Fault]
"""Keyed by what is wrong rather than where, so that an old fault is known again after a patch."""


class Given(NamedTuple):
    index: int  # type: ignore[assignment]
    """Its place among the characteristics; -1 for an attribute that has none yet."""
    value: Any


def given_values(document: Document) -> dict[str, list[Given]]:
    given: dict[str, list[Given]] = {}
    for index, entry in enumerate(document.get(CHARACTERISTICS, ())):
        given.setdefault(entry.get("name", ""), []).append(Given(index, entry.get("value")))
    for name in extensions(KINDS["service"], document):
        given.setdefault(name, [Given(-1, document[name])])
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
    *,
    with_value_schemas: bool | None = None,
) -> Misfits:
    """`unquoted` names the characteristics or attributes whose values no cause may hold.

    A secret that is sealed is not judged, or a pattern could ask for it letter by letter.
    Values are held to their own schemas if the settings say so, unless the caller does.
    """
    if with_value_schemas is None:
        with_value_schemas = settings.STRICT_VALUE_SCHEMAS
    found = dict(_against_schemas(document, demands, schemas, quotes=not unquoted))
    is_provisioned = document.get("state") in PROVISIONED
    given = given_values(document)
    for characteristic in demands.characteristics.values() if demands else ():
        entries = given.get(characteristic.name, [])
        is_sealed = any(is_handle(entry.value) for entry in entries)
        if (entries or characteristic.minimum) and not is_sealed:
            quotes = not (characteristic.is_secret or characteristic.name in unquoted)
            found.update(_against(document, characteristic, entries, is_provisioned, quotes))
            found.update(_given_twice(document, characteristic, entries))
    if with_value_schemas:
        found.update(_against_value_schemas(document, demands, given, schemas, unquoted))
    return found


def is_given_twice(key: Hashable) -> bool:
    return isinstance(key, tuple) and key[1] == TWICE


def on_a_draft(document: Document, version: Version | None) -> str | None:
    """Why a service that is in use should not be on this version yet."""
    if version and version.status in DRAFTS and document.get("state") in IN_SERVICE:
        return f"is {document['state']} on {version.key}, which is {version.status}"
    return None


def discreet_names(stored: Document) -> set[str]:
    """The characteristics whose values a page does not show."""
    entries = stored.get(CHARACTERISTICS, ())
    return {
        entry.get("name", "")
        for entry in entries
        if is_handle(entry.get("value")) or looks_secret(entry.get("name"))
    }


def unlisted(document: Document, demands: Demands) -> list[str]:
    names = dict.fromkeys(entry.get("name", "") for entry in document.get(CHARACTERISTICS, ()))
    return [name for name in names if name not in demands.characteristics]


def _is_attribute(document: Document, name: str) -> bool:
    return KINDS["service"].is_extension(name) and document.get(name) is not None


def _place_of(document: Document, name: str, entry: Given) -> Path:
    is_typed = _is_attribute(document, name) and same(document[name], entry.value)
    return (name,) if is_typed else (CHARACTERISTICS, entry.index, "value")


def agree(characteristic: Characteristic, attribute: Any, listed: list[Any]) -> bool:
    """As the specification reads them, so that "1" may agree with 1."""
    one, other = (
        {characteristic.identity(e) for value in side for e in characteristic.values_in(value)}
        for side in ([attribute], listed)
    )
    return one == other


def _given_twice(
    document: Document, characteristic: Characteristic, entries: list[Given]
) -> Iterator[tuple[Hashable, Fault]]:
    name = characteristic.name
    is_open = _is_attribute(document, name) and not is_handle(document[name])
    if is_open and not agree(characteristic, document[name], [each.value for each in entries]):
        yield (name, TWICE), Fault(f"{ANOTHER_VALUE}, which is the one that counts", name)


def _against(
    document: Document,
    characteristic: Characteristic,
    entries: list[Given],
    is_provisioned: bool,
    quotes: bool,
) -> Iterator[tuple[Hashable, Fault]]:
    name, least, most = characteristic.name, characteristic.minimum, characteristic.maximum
    label, count = characteristic.label, 0
    for entry in entries:
        count += characteristic.count(entry.value)
        for value, cause in characteristic.objections(entry.value, quotes=quotes):
            place = spell(_place_of(document, name, entry))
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
        objections = [*schemas.current.objections(location, document, quotes=quotes)]
        if objections and (typed := _without_mirrors(document)):
            # A schema of the attributes need not allow for the characteristics that repeat them.
            objections = min(
                objections, [*schemas.current.objections(location, typed, quotes=quotes)], key=len
            )
        for place, cause in objections:
            if _is_sealed(document, place):
                continue
            names = tuple(step for step in place if isinstance(step, str))
            # A fault of the whole document is worded with the whole document in it.
            key = location, names, cause if place or not cause.startswith("{") else None
            yield key, Fault(f"{cause} (schema {quote(location, 200)})", spell(place))


def _without_mirrors(document: Document) -> Document | None:
    if not (names := mirrored(KINDS["service"], document)):
        return None
    others = [each for each in document[CHARACTERISTICS] if each.get("name") not in names]
    rest = {name: value for name, value in document.items() if name != CHARACTERISTICS}
    return rest | ({CHARACTERISTICS: others} if others else {})


def _against_value_schemas(
    document: Document,
    demands: Demands | None,
    given: dict[str, list[Given]],
    schemas: SchemaStore,
    unquoted: Collection[str],
) -> Iterator[tuple[Hashable, Fault]]:
    """The specification may name a value's schema, and so may the service's own entry."""
    for name, entries in given.items():
        declared = demands.characteristics.get(name) if demands else None
        quotes = not (name in unquoted or (declared and declared.is_secret))
        for entry in (e for e in entries if e.value is not None and not is_handle(e.value)):
            own = document[CHARACTERISTICS][entry.index] if entry.index >= 0 else {}
            named = [declared.schema_location if declared else "", own.get("@valueSchemaLocation")]
            for location in {each.strip() for each in named if isinstance(each, str)} - {""}:
                for inner, cause in _objections(schemas, location, declared, entry.value, quotes):
                    place = spell((*_place_of(document, name, entry), *(inner if quotes else ())))
                    told = f"{quote(name, 200)} fails the schema {quote(location, 200)}: {cause}"
                    yield (name, "schema", location, inner, cause), Fault(told, place)


def _objections(
    schemas: SchemaStore, location: str, declared: Characteristic | None, value: Any, quotes: bool
) -> list[tuple[Path, str]]:
    """The schema may be that of the whole value, or that of each of several."""

    def of(each: Any) -> list[tuple[Path, str]]:
        found = [*schemas.current.objections(location, each, quotes=quotes)]
        return of(plain) if found and (plain := unwrapped(each)) is not each else found

    whole = of(value)
    if whole and declared and declared.takes_several and isinstance(value, list):
        return [((n, *place), cause) for n, each in enumerate(value) for place, cause in of(each)]
    return whole


def _is_sealed(document: Document, place: Path) -> bool:
    if place and is_handle(document.get(str(place[0]))):
        return True
    is_entry = len(place) > 1 and place[0] == CHARACTERISTICS
    return is_entry and any(map(is_handle, values_at(document, (*place[:2], "value"))))
