"""The demo operator's network: OLT, port, splitter and ONT, and the mobile core."""

from collections.abc import Iterator
from typing import Any

from core.documents import Document

HOMES_PER_SPLITTER = 8
HOMES_PER_PORT = 2 * HOMES_PER_SPLITTER
PORTS_PER_OLT = 8
HOMES_PER_OLT = PORTS_PER_OLT * HOMES_PER_PORT
MOBILE_CORE = "hss-1"
FAULTY_PORT = "olt-1-port-2"
FAULT = {"operationalState": "disabled", "resourceStatus": "alarm"}


def resource(
    id: str, name: str, category: str, on: tuple[str, str] | None = None, **more: Any
) -> Document:
    """`on` is the relationship to the resource that this one depends on, and that one's id."""
    related = [{"relationshipType": on[0], "resource": {"id": on[1]}}] if on else []
    return {
        "id": id,
        "name": name,
        "category": category,
        "@type": "LogicalResource" if "value" in more else "PhysicalResource",
        "administrativeState": "unlocked",
        "operationalState": "enabled",
        "resourceStatus": "available",
        **({"resourceRelationship": related} if related else {}),
        **more,
    }


def splitter_of(home: int) -> str:
    return f"splitter-{home // HOMES_PER_SPLITTER + 1}"


def built_for(home: int) -> Iterator[Document]:
    """The shared equipment that this home is the first to need."""
    olt, port = home // HOMES_PER_OLT + 1, home // HOMES_PER_PORT % PORTS_PER_OLT + 1
    if home == 0:
        yield resource(MOBILE_CORE, "Subscriber database", "HSS", value="hss1.larkfield.example")
    if home % HOMES_PER_OLT == 0:
        ports = [f"olt-{olt}-port-{n}" for n in range(1, PORTS_PER_OLT + 1)]
        for number, id in enumerate(ports, start=1):
            yield resource(id, f"OLT {olt} port {number}", "Port")
        contains = [{"relationshipType": "contains", "resource": {"id": id}} for id in ports]
        serial = f"OLT{olt:07}"
        yield resource(
            f"olt-{olt}", f"OLT {olt}", "OLT", serialNumber=serial, resourceRelationship=contains
        )
    if home % HOMES_PER_SPLITTER == 0:
        id = splitter_of(home)
        name = id.replace("-", " ").capitalize()
        yield resource(id, name, "Splitter", ("reliesOn", f"olt-{olt}-port-{port}"))
