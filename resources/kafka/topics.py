import re
from typing import Any

from django.conf import settings

from core.documents import Document, quote
from core.errors import Invalid

OPERATIONS = ("retrieve", "list", "create", "patch", "delete")
# The standard uses both.
FAMILIES = ("resource", "resourceInventoryManagement")
REQUEST, REPLY, EVENT, DEAD_LETTER = (
    "commandRequest",
    "commandReply",
    "notificationEvent",
    "deadLetter",
)
NAME = re.compile(r"[A-Za-z0-9._-]{1,249}")


def requests() -> dict[str, str]:
    """Each request topic, with its operation."""
    return {
        f"{settings.KAFKA_PREFIX}.{family}.v5.{operation}Resource.{REQUEST}": operation
        for family in FAMILIES
        for operation in OPERATIONS
    }


def usual_reply(request_topic: str) -> str:
    return request_topic.removesuffix(REQUEST) + REPLY


def events() -> str:
    return f"{settings.KAFKA_PREFIX}.{FAMILIES[1]}.v5.resource.{EVENT}"


def dead_letters() -> str:
    return f"{settings.KAFKA_PREFIX}.{FAMILIES[1]}.v5.resource.{DEAD_LETTER}"


def everything() -> list[str]:
    return [*requests(), *map(usual_reply, requests()), events(), dead_letters()]


def reference() -> str:
    topic = f"{settings.KAFKA_PREFIX}.{FAMILIES[1]}.v5.retrieveResource.{REQUEST}"
    return f"kafka://{settings.KAFKA_BROKERS[0]}/{topic}"


def add_references(resource: Document, root_url: str) -> None:
    """Gives `topicRef` to a shown resource, and to the resources of this instance within it."""
    if not settings.KAFKA_BROKERS:
        return
    resource.setdefault("topicRef", reference())

    def completed(related: Any) -> Any:
        if not (isinstance(related, dict) and "id" in related):
            return related
        if not str(related.get("href", "./")).startswith(("./", f"{root_url}/")):
            return related
        # A copy, since what lies within is shared with the stored document.
        add_references(copy := dict(related), root_url)
        return copy

    if isinstance(supporting := resource.get("supportingResource"), list):
        resource["supportingResource"] = [completed(each) for each in supporting]
    if isinstance(relationships := resource.get("resourceRelationship"), list):
        resource["resourceRelationship"] = [
            each | {"resource": completed(each["resource"])}
            if isinstance(each, dict) and "resource" in each
            else each
            for each in relationships
        ]


def check_reply_channel(topic: str) -> None:
    """Or a request could make Trunkline write where its sender may not."""
    is_ours = NAME.fullmatch(topic) and topic.startswith(f"{settings.KAFKA_PREFIX}.")
    if not is_ours or topic.endswith((REQUEST, EVENT, DEAD_LETTER)):
        cause = f"must be a topic under {settings.KAFKA_PREFIX}. that carries no requests or events"
        raise Invalid(f"{cause}, not {quote(topic)}", "Reply-Channel")
