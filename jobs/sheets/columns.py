"""What the header of a column means."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from typing_extensions import is_typeddict

from core.documents import Path, path_of
from core.documents.shapes import Shape
from core.kinds import Kind

DEEPEST = 3
CHARACTERISTICS = {"service": "serviceCharacteristic", "resource": "resourceCharacteristic"}
CHARACTERISTIC = re.compile(
    r"(?:service|resource)?[\s_]*characteristic\s*[.:\s_]\s*(.+)", re.I | re.S
)
INDEX = re.compile(r"\[\s*(\d{1,3})\s*\]|\.(\d{1,3})(?=\.)")
# Columns that are no attributes.
KIND, MORE, ERRORS = "kind", "more attributes", "import errors"
SERVERS_OWN = ("href", "lastUpdate")


@dataclass(frozen=True)
class Column:
    path: Path = ()
    index: int | None = None
    """Of the element, if the path starts at an array."""
    role: str = ""
    """Picks the element instead."""
    characteristic: str = ""
    purpose: str = ""
    takes_name: bool = False
    """Whether the cell may hold the name of a specification in place of its id."""


def _at(dotted: str, role: str = "") -> Column:
    return Column(path_of(dotted), role=role)


ALIASES: dict[str, dict[tuple[str, ...], Column]] = {
    "service": {
        ("customer id", "customer number"): _at("relatedParty.id", "customer"),
        ("customer name", "customer"): _at("relatedParty.name", "customer"),
        ("specification", "spec"): replace(_at("serviceSpecification.id"), takes_name=True),
        ("specification id",): _at("serviceSpecification.id"),
        ("specification version",): _at("serviceSpecification.version"),
        ("service id",): _at("id"),
        ("service name",): _at("name"),
        ("status",): _at("state"),
        ("type",): _at("serviceType"),
        ("address",): _at("place.name", "installation address"),
        ("order id",): _at("serviceOrder.id"),
        ("resource id",): _at("supportingResource.id"),
    },
    "resource": {
        ("customer id", "customer number"): _at("relatedParty.partyOrPartyRole.id", "customer"),
        ("customer name", "customer"): _at("relatedParty.partyOrPartyRole.name", "customer"),
        ("specification", "spec", "specification id"): _at("resourceSpecification.id"),
        ("resource id",): _at("id"),
        ("resource name",): _at("name"),
        ("type",): _at("@type"),
    },
    "serviceCandidate": {
        ("specification", "spec"): replace(_at("serviceSpecification.id"), takes_name=True),
    },
    "serviceCategory": {("parent",): _at("parentId")},
}


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """The same in any letter case and spacing."""
    return re.sub(r"[^\w@]|_", "", text.casefold())


def _paths(shape: Shape, prefix: Path = ()) -> Iterator[Path]:
    for name in Shape(shape.attribute(prefix).type).names:
        yield (path := (*prefix, name))
        attribute = shape.attribute(path)
        is_open = is_typeddict(attribute.type) and not (prefix and attribute.is_array)
        if is_open and len(path) < DEEPEST:
            yield from _paths(shape, path)


@cache
def _known(kind: Kind) -> dict[str, Column]:
    own = CHARACTERISTICS.get(kind.name)
    paths = [path for path in _paths(kind.shape) if path[0] != own or len(path) == 1]
    known = {folded("".join(map(str, path))): Column(path) for path in reversed(paths)}
    for names, column in ALIASES.get(kind.name, {}).items():
        known = dict.fromkeys(map(folded, names), column) | known
    if "lifecyclestatus" in known:
        known["status"] = known["lifecyclestatus"]
    return known


def column_for(header: str, kind: Kind) -> Column | None:
    name = folded(header)
    for purpose in (KIND, MORE, ERRORS):
        if name.rstrip("0123456789") == folded(purpose):
            return Column(purpose=purpose)
    if kind.name in CHARACTERISTICS and (found := CHARACTERISTIC.fullmatch(header)):
        return Column((CHARACTERISTICS[kind.name],), characteristic=found[1])
    index = INDEX.search(header)
    column = _known(kind).get(folded(INDEX.sub("", header, count=1)))
    if column is None or index is None:
        return column
    is_element = len(column.path) > 1 and kind.shape.attribute(column.path[:1]).is_array
    return replace(column, index=int(index[1] or index[2])) if is_element else None
