"""The documents of TMF633 R18.5."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import StringConstraints, TypeAdapter, ValidationError, WrapValidator
from typing_extensions import TypedDict

from core.documents.schemas import (
    Addressable,
    AttachmentRef,
    DateTime,
    EntityRef,
    Enumeration,
    Extensible,
    Numeric,
    RelatedParty,
    ServiceSpecificationRef,
    TargetServiceSchema,
    TimePeriod,
    VersionedRef,
    VersionText,
)
from core.documents.shapes import open_document

MOVES = {
    "In Study": ("In Design",),
    "In Design": ("In Test",),
    "In Test": ("Active", "Rejected"),
    "Active": ("Launched", "Retired"),
    "Launched": ("Retired",),
    "Retired": ("Obsolete",),
    "Obsolete": (),
    "Rejected": (),
}


DRAFTS = ("In Study", "In Design", "In Test")


class CatalogEntity(Addressable, total=False):
    name: str
    description: str
    version: VersionText
    lifecycleStatus: Annotated[str, Enumeration(MOVES, closed=False)]
    lastUpdate: DateTime
    validFor: TimePeriod


@open_document
class ServiceCatalog(CatalogEntity, total=False):
    category: list[EntityRef]
    relatedParty: list[RelatedParty]


@open_document
class ServiceCategory(CatalogEntity, total=False):
    isRoot: bool
    parentId: str
    category: list[EntityRef]
    serviceCandidate: list[VersionedRef]


@open_document
class ServiceCandidate(CatalogEntity, total=False):
    category: list[EntityRef]
    serviceSpecification: ServiceSpecificationRef


class ServiceSpecRelationship(EntityRef, total=False):
    relationshipType: str
    role: str
    validFor: TimePeriod


class ServiceSpecCharacteristicValue(Extensible, total=False):
    isDefault: bool
    rangeInterval: str
    regex: str
    unitOfMeasure: str
    validFor: TimePeriod
    value: Any
    valueFrom: Numeric
    valueTo: Numeric
    valueType: str


ValueSchema = TypedDict("ValueSchema", {"@valueSchemaLocation": str}, total=False)
LAX_BOOLEAN = TypeAdapter(bool)


def _mark_or_other(value: Any, strictly: Callable[[Any], bool]) -> Any:
    """The first release took any value under this name. One such as "true" is meant as the mark."""
    if value in (None, ""):
        return strictly(value)
    try:
        return LAX_BOOLEAN.validate_python(value)
    except ValidationError:
        return value


class ServiceSpecCharacteristic(Extensible, ValueSchema, total=False):
    name: str
    description: str
    configurable: bool
    extensible: bool
    isUnique: bool
    uniqueAcrossServices: bool
    secret: Annotated[bool, WrapValidator(_mark_or_other)]
    minCardinality: int
    maxCardinality: int
    regex: str
    validFor: TimePeriod
    valueType: str
    serviceSpecCharRelationship: list[ServiceSpecRelationship]
    serviceSpecCharacteristicValue: list[ServiceSpecCharacteristicValue]


@open_document
class ServiceSpecification(CatalogEntity, total=False):
    isBundle: bool
    enforcement: Annotated[str, Enumeration(["refuse", "warn"])]
    attachment: list[AttachmentRef]
    relatedParty: list[RelatedParty]
    resourceSpecification: list[VersionedRef]
    serviceLevelSpecification: list[EntityRef]
    serviceSpecCharacteristic: list[ServiceSpecCharacteristic]
    serviceSpecRelationship: list[ServiceSpecRelationship]
    targetServiceSchema: TargetServiceSchema


@open_document
class JsonSchema(Addressable, total=False):
    """Trunkline's own: the schema that `@schemaLocation` means when it is this location."""

    name: str
    description: str
    location: Annotated[str, StringConstraints(strip_whitespace=True)]
    schema: dict[str, Any]
