"""The service of TMF638 R18.5, with the single attributes that later editions added."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from core.documents.schemas import (
    Addressable,
    Characteristic,
    DateTime,
    EntityRef,
    Enumeration,
    Extensible,
    Note,
    RelatedParty,
    ServiceSpecificationRef,
)
from core.documents.shapes import open_document

# TM Forum's diagram, with suspended (from TMF640 and v5) and inactive to terminated added.
MOVES = {
    "feasibilityChecked": ("designed", "reserved", "inactive", "active"),
    "designed": ("reserved", "inactive", "active"),
    "reserved": ("designed", "inactive", "active"),
    "inactive": ("active", "terminated"),
    "active": ("inactive", "suspended", "terminated"),
    "suspended": ("active", "inactive", "terminated"),
    "terminated": ("active",),
}
OPERATING_STATUS = Enumeration(
    [
        *("pending", "configured", "starting", "running", "degraded"),
        *("failed", "limited", "stopping", "stopped", "unknown"),
    ]
)


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class Place(EntityRef, total=False):
    role: str


class ServiceOrderRef(EntityRef, total=False):
    serviceOrderItemId: str


class ServiceRelationship(Extensible, total=False):
    relationshipType: str
    service: EntityRef


@open_document
class Service(Addressable, total=False):
    name: str
    description: str
    category: str
    serviceType: str
    state: Annotated[str, Enumeration(MOVES)]
    operatingStatus: Annotated[str, OPERATING_STATUS]
    isBundle: bool
    hasStarted: bool
    isServiceEnabled: bool
    isStateful: bool
    startMode: Annotated[str, BeforeValidator(_number_as_text, json_schema_input_type=str | int)]
    serviceDate: DateTime
    startDate: DateTime
    endDate: DateTime
    serviceSpecification: ServiceSpecificationRef
    serviceCharacteristic: list[Characteristic]
    note: list[Note]
    place: list[Place]
    relatedParty: list[RelatedParty]
    serviceOrder: list[ServiceOrderRef]
    serviceRelationship: list[ServiceRelationship]
    supportingResource: list[EntityRef]
    supportingService: list[EntityRef]
