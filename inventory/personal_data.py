"""What erasure leaves of a service that was a party's own."""

import re
from collections.abc import Callable
from typing import Any

from catalog.specifications import Demands, governing, held_versions
from core.documents import Document
from core.editions import MARK
from core.kinds import PersonalData
from core.kinds.links import IDENTITY, customers_among
from inventory.conformance import CHARACTERISTICS
from inventory.secrets import specification_of
from inventory.states import TERMINATED

# Anything else may identify a person, attributes that no standard knows included.
KEPT = (
    *("id", "href", "@type", "@baseType", "@schemaLocation", "@referredType", MARK, "role"),
    *("state", "operatingStatus", "category", "serviceType", "startMode"),
    *("serviceDate", "startDate", "endDate"),
    *("hasStarted", "isBundle", "isServiceEnabled", "isStateful"),
    *("serviceSpecification", "relatedParty"),
)
REFERENCES = ("serviceOrder", "supportingService", "supportingResource", "serviceRelationship")
OF_A_REFERENCE = {*IDENTITY, "relationshipType", "serviceOrderItemId"}
SERVED = re.compile("customer$|subscriber|client|holder|user")
SERVING = re.compile("install|technician|engineer|supplier|vendor|provider|operator|seller|partner")


def _owners(parties: list[Document]) -> list[Document]:
    """The customers, or those in a like role, or whoever does not work on it, contacts last."""
    roles = [(each, str(each.get("role", "")).lower()) for each in parties]
    others = [(each, role) for each, role in roles if not SERVING.search(role)]
    return (
        customers_among(parties)
        or [each for each, role in roles if SERVED.search(role)]
        or [each for each, role in others if "contact" not in role]
        or [each for each, _ in others]
    )


def _remover() -> Callable[[Document], Document]:
    demands: dict[tuple[str, str | None], Demands | None] = {}

    def is_harmless(service: Document, entry: Any) -> bool:
        """A choice from the catalog's own list, such as a speed, tells of no one."""
        if (key := specification_of(service)) not in demands:
            version = governing(held_versions([key[0]]).get(key[0], []), key[1])
            demands[key] = version.demands if version else None
        own = demands[key]
        declared = (
            own and isinstance(entry, dict) and own.characteristics.get(str(entry.get("name")))
        )
        if not declared or declared.is_secret:
            return False
        value = entry.get("value")
        return isinstance(value, bool) or declared.identity(value) in declared.listed

    def removed_from(service: Document) -> Document:
        kept = {name: service[name] for name in KEPT if name in service}
        kept |= {name: _bare(service[name]) for name in REFERENCES if name in service}
        entries = service.get(CHARACTERISTICS)
        harmless = [
            {name: entry[name] for name in ("name", "valueType", "value") if name in entry}
            for entry in (entries if isinstance(entries, list) else ())
            if is_harmless(service, entry)
        ]
        return kept | ({CHARACTERISTICS: harmless} if harmless else {})

    return removed_from


def _bare(value: Any) -> Any:
    if isinstance(value, list):
        return [_bare(each) for each in value if isinstance(each, dict)]
    names = (name for name in value if name in OF_A_REFERENCE) if isinstance(value, dict) else ()
    inner = (
        {"service": _bare(value["service"])}
        if isinstance(value, dict) and "service" in value
        else {}
    )
    return {name: value[name] for name in names} | inner


PERSONAL_DATA = PersonalData(_owners, _remover, lambda service: service.get("state") != TERMINATED)
