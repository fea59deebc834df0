"""The resource of TMF639 v5: the guide's attributes, and those that the later contract added."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator
from typing_extensions import TypedDict

from core.documents import Document
from core.documents.schemas import (
    Addressable,
    AttachmentRef,
    Characteristic,
    DateFormat,
    DateTime,
    EntityRef,
    Enumeration,
    Extensible,
    Note,
    Referring,
    TimePeriod,
    VersionedRef,
    VersionText,
)
from core.documents.shapes import open_document

ADMINISTRATIVE_STATE = Enumeration(["locked", "unlocked", ("shutdown", "shuttingDown")])
OPERATIONAL_STATE = Enumeration([("enable", "enabled"), ("disable", "disabled")])
USAGE_STATE = Enumeration(["idle", "active", "busy"])
RESOURCE_STATUS = Enumeration(["standby", "alarm", "available", "reserved", "unknown", "suspended"])
# Open, because other systems use this name for lifecycles of their own.
LIFECYCLE_STATE = Enumeration(["planned", "installed", "pendingRemoval"], closed=False)
ALARM_STATUS = Enumeration(["underRepair", "critical", "major", "minor", "alarmOutstanding"])
PROCEDURAL_STATUS = Enumeration(
    ["initializationRequired", "notInitialized", "initializing", "reporting", "terminating"]
)
AVAILABILITY_STATUS = Enumeration(
    [
        *("inTest", "failed", "powerOff", "online", "offline", "offDuty"),
        *("dependency", "degraded", "notInstalled", "logFull"),
    ]
)
CONTROL_STATUS = Enumeration(
    ["subjectToTest", "partOfServicesLocked", "reservedForTest", "suspended"]
)
STANDBY_STATUS = Enumeration(["hotStandby", "coldStandby", "providingService"])
POWER_CONSUMING_STATE = Enumeration(["fullPower", "powerSaving", "sleeping", "shutdown"])
ITEM_ACTION = Enumeration(["add", "modify", "delete", "noChange"])


class ManufactureDate(DateFormat):
    """The guide types it as a date and time, and describes it as dd/mm/yyyy."""

    def normalise(self, text: str) -> str:
        return super().normalise(re.sub(r"^(\d\d)/(\d\d)/(\d{4})$", r"\3-\2-\1", text))


def _one_as_array(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


def _with_feature_defaults(feature: Document) -> Document:
    return {"isBundle": False, "isEnabled": True, **feature}


class OnTopic(TypedDict, total=False):
    topicRef: str


class TopicRef(EntityRef, OnTopic, total=False):
    pass


class PartyOrPartyRoleRef(TopicRef, total=False):
    partyId: str
    partyName: str


class RelatedPartyRefOrPartyRoleRef(EntityRef, total=False):
    role: str
    partyOrPartyRole: PartyOrPartyRoleRef


class RelatedPlaceRef(EntityRef, total=False):
    role: str
    place: TopicRef


class ExternalIdentifier(Extensible, total=False):
    id: str
    externalIdentifierType: str
    owner: str


class FeatureRelationship(TopicRef, total=False):
    relationshipType: str
    validFor: TimePeriod


class Feature(Extensible, total=False):
    id: str
    name: str
    isBundle: bool
    isEnabled: bool
    featureCharacteristic: list[Characteristic]
    featureRelationship: list[FeatureRelationship]
    policyConstraint: list[VersionedRef]


class RelatedResourceOrderItem(Extensible, Referring, total=False):
    itemAction: Annotated[str, ITEM_ACTION]
    itemId: str
    resourceOrderHref: str
    resourceOrderId: str
    role: str


class ResourceRelationship(Extensible, total=False):
    relationshipType: str
    resource: "Resource"
    resourceRelationshipCharacteristic: list[Characteristic]


class LogicalResource(TypedDict, total=False):
    value: str


class PhysicalResource(TypedDict, total=False):
    batchNumber: str
    manufactureDate: Annotated[str, ManufactureDate()]
    powerConsumingLevel: int
    powerConsumingState: Annotated[str, POWER_CONSUMING_STATE]
    powerState: str
    serialNumber: str
    standbyStatus: Annotated[str, STANDBY_STATUS]
    versionNumber: VersionText


@open_document
class Resource(Addressable, Referring, OnTopic, LogicalResource, PhysicalResource, total=False):
    """A Resource, LogicalResource or PhysicalResource, or a subclass; `@type` tells which."""

    name: str
    description: str
    category: str
    resourceVersion: VersionText
    administrativeState: Annotated[str, ADMINISTRATIVE_STATE]
    operationalState: Annotated[str, OPERATIONAL_STATE]
    resourceStatus: Annotated[str, RESOURCE_STATUS]
    usageState: Annotated[str, USAGE_STATE]
    lifecycleState: Annotated[str, LIFECYCLE_STATE]
    alarmStatus: list[Annotated[str, ALARM_STATUS]]
    allocationStatus: str
    availabilityStatus: Annotated[str, AVAILABILITY_STATUS]
    controlStatus: Annotated[str, CONTROL_STATUS]
    proceduralStatus: Annotated[str, PROCEDURAL_STATUS]
    unknownStatus: bool
    creationDate: DateTime
    startOperatingDate: DateTime
    endOperatingDate: DateTime
    validFor: TimePeriod
    activationFeature: list[Annotated[Feature, AfterValidator(_with_feature_defaults)]]
    attachment: list[AttachmentRef]
    externalIdentifier: list[ExternalIdentifier]
    intent: TopicRef
    note: list[Note]
    place: Annotated[list[RelatedPlaceRef], BeforeValidator(_one_as_array)]
    relatedParty: list[RelatedPartyRefOrPartyRoleRef]
    resourceCharacteristic: list[Characteristic]
    resourceOrderItem: list[RelatedResourceOrderItem]
    resourceRelationship: list[ResourceRelationship]
    resourceSpecification: VersionedRef
    supportingResource: list["Resource"]
