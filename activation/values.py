"""The values that a network holds of a service, named as the drivers' placeholders name them.

`service.state` and `characteristic.speed` are single values. `characteristic` stands for all
characteristics, and `service` for everything but the inventory's own bookkeeping.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from catalog.values import identity, unwrapped
from core import vault
from core.documents import Document, same, type_name_of
from core.documents.secrecy import has_handles, is_handle
from core.editions import MARK
from core.kinds.mirrors import keeping_mirrors, mirrored, value_in
from inventory.conformance import CHARACTERISTICS
from inventory.kinds import SERVICE

WHOLE_SERVICE, EVERY_CHARACTERISTIC, STATE = "service", "characteristic", "service.state"
NEVER_HELD = ("id", "href", "note", MARK)
# Each request for a new service gets these anew.
TIMESTAMPS = ("serviceDate", "startDate")


def look_up(value: Any, dotted: str) -> Any:
    """None if it is not there. A name may itself hold dots, and a number is an index."""
    if not dotted:
        return value
    if isinstance(value, dict) and dotted in value:
        return value[dotted]
    step, _, rest = dotted.partition(".")
    if isinstance(value, dict):
        return look_up(value.get(step), rest)
    if isinstance(value, list) and step.isascii() and step.isdigit() and int(step[:9]) < len(value):
        return look_up(value[int(step[:9])], rest)
    return None


def characteristic(name: str) -> str:
    return f"{EVERY_CHARACTERISTIC}.{name}"


def title_of(name: str) -> str:
    return name.partition(".")[2]


def spelt_out(names: Iterable[str], *services: Document) -> list[str]:
    """The single values that the names stand for in these services."""
    present = dict.fromkeys(e.get("name", "") for s in services for e in s.get(CHARACTERISTICS, ()))
    mirrors = {name for service in services for name in _mirrors_in(service)}
    found: list[str] = []
    for name in names:
        root, _, rest = name.partition(".")
        attribute = rest.partition(".")[0]
        if name == WHOLE_SERVICE:
            own = sorted({a for service in services for a in service} - {*TIMESTAMPS})
            found += spelt_out((f"{WHOLE_SERVICE}.{each}" for each in own), *services)
        elif name == EVERY_CHARACTERISTIC or (root, attribute) == (WHOLE_SERVICE, CHARACTERISTICS):
            found += map(characteristic, present)
        elif root == EVERY_CHARACTERISTIC:
            is_within = rest not in present and attribute in present
            found.append(characteristic(attribute if is_within else rest))
        elif root == WHOLE_SERVICE and (rest in mirrors or attribute in mirrors):
            found.append(characteristic(rest if rest in mirrors else attribute))
        elif root == WHOLE_SERVICE and attribute not in NEVER_HELD:
            found.append(name)
    return list(dict.fromkeys(found))


def _mirrors_in(service: Document) -> list[str]:
    """Such an attribute and its characteristic are one value, whichever a driver sends."""
    names = mirrored(SERVICE, service)
    return [n for n in names if agree(service[n], value_in(_entries(service, n)))]


def value_of(service: Document, name: str) -> Any:
    """A characteristic that is given several times has a list."""
    root, _, rest = name.partition(".")
    if root != EVERY_CHARACTERISTIC:
        return look_up(service, rest)
    if entries := _entries(service, rest):
        return value_in(entries)
    # An attribute gets its characteristic only at the service's next write.
    return service.get(rest) if SERVICE.is_extension(rest) else None


def _entries(service: Document, name: str) -> list[Document]:
    return [each for each in service.get(CHARACTERISTICS, ()) if each.get("name", "") == name]


def differing(first: Document, second: Document, names: Iterable[str]) -> list[str]:
    """Secrets are compared by their true values."""
    found = _disagreeing(first, second, spelt_out(names, first, second))
    if has_handles([value_of(side, name) for name in found for side in (first, second)]):
        return _disagreeing(*_opened(first, second), found)
    return found


def _disagreeing(first: Document, second: Document, names: Iterable[str]) -> list[str]:
    return [name for name in names if not agree(value_of(first, name), value_of(second, name))]


def _opened(first: Document, second: Document) -> tuple[Document, Document]:
    """Two states of one service, of which one may lack the id."""
    id = {"id": first.get("id") or second.get("id", "")}
    one, other = vault.opened(SERVICE, [id | first, id | second])
    return one, other


def agree(one: Any, other: Any) -> bool:
    """A network may give back the number 10 as the text "10". The texts "007" and "7" differ."""
    if isinstance(one, str) and isinstance(other, str):
        return one == other
    return same(one, other) or identity(one) == identity(other)


def left_out(names: Iterable[str], among: Iterable[str], *services: Document) -> list[str]:
    """Those of the single values that `among` does not stand for."""
    covered = {_whole(name) for name in spelt_out(among, *services)}
    return [name for name in names if _whole(name) not in covered]


def missed_by_parts(
    changed: Iterable[str], sent: Collection[str], before: Document, after: Document
) -> list[str]:
    """The changed values of which only parts are sent, none of which has changed."""

    def part(service: Document, whole: str, name: str) -> Any:
        return look_up(unwrapped(value_of(service, whole)), name.removeprefix(f"{whole}."))

    before, after = _opened(before, after)
    missed = []
    for whole in left_out(changed, (n for n in sent if "." not in n), before, after):
        parts = [name for name in sent if name.startswith(f"{whole}.")]
        is_unchanged = (same(part(before, whole, n), part(after, whole, n)) for n in parts)
        missed += [whole] * bool(parts and whole not in sent and all(is_unchanged))
    return missed


def _whole(name: str) -> str:
    """`service.place.0.id` is sent and copied as part of `service.place`."""
    return name if name.startswith(EVERY_CHARACTERISTIC) else ".".join(name.split(".")[:2])


def copied(service: Document, source: Document, names: Iterable[str]) -> Document:
    """The service with these single values as the source has them."""
    result = dict(service)
    for name in names:
        root, _, rest = _whole(name).partition(".")
        if root == EVERY_CHARACTERISTIC:
            result = _with_entries(result, rest, _entries(source, rest))
        elif rest in source:
            result[rest] = source[rest]
        else:
            result.pop(rest, None)
    return result


def _with_entries(service: Document, name: str, entries: list[Document]) -> Document:
    with keeping_mirrors(result := dict(service)):
        result[CHARACTERISTICS] = _replaced(service, name, entries)
    return result


def _replaced(service: Document, name: str, entries: list[Document]) -> list[Document]:
    held = service.get(CHARACTERISTICS, [])
    others = [each for each in held if each.get("name", "") != name]
    position = next((n for n, e in enumerate(held) if e.get("name", "") == name), len(held))
    return [*others[:position], *entries, *others[position:]]


def with_characteristics(service: Document, values: Mapping[str, Any]) -> Document:
    """None removes one."""
    for name, value in values.items():
        if not same(value, value_of(service, characteristic(name))):
            entries = _entries(service, name) or [_new_entry(service, name, value)]
            new = [] if value is None else [entries[0] | {"value": value}]
            service = _with_entries(service, name, new)
    return service


def _new_entry(service: Document, name: str, value: Any) -> Document:
    if is_handle(value):
        alone = {"id": service.get("id", ""), CHARACTERISTICS: [{"name": name, "value": value}]}
        value = value_of(vault.opened(SERVICE, [alone])[0], characteristic(name))
    return {"name": name, "valueType": type_name_of(value)}
