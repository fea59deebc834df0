"""Applies another catalog's notifications, so that a copy of it stays current."""

import re
from dataclasses import replace
from typing import Any

from django.db import transaction
from typing_extensions import TypedDict

from catalog.kinds import CATALOG_KINDS
from core import actions, reading
from core.actors import Actor, Door, Leniency, Right
from core.database.locks import lock
from core.documents import Document, dates, quote
from core.documents.keys import Key, check_id, check_version
from core.documents.schemas import DateTime
from core.documents.shapes import Shape, open_document
from core.errors import Forbidden, InUse, Invalid
from core.kinds import Kind
from core.models import Change
from core.reading.presenters import Presenter
from hub.events import is_own
from jobs.importing.copies import in_stored_form, replacing
from jobs.models import LastNotification

EVENT_TYPE = re.compile(
    r"(\w+?)(Create|AttributeValueChange|StateChange|Change|Delete|Remove)(Notification|Event)"
)
MAX_ID_LENGTH = 200
# Events of different entities come in any order.
LENIENCY = Leniency(is_coming=lambda kind_name, id: True)


@open_document
class Notification(TypedDict, total=False):
    eventId: str
    eventTime: DateTime
    eventType: str
    correlationId: str
    event: dict[str, Any]


NOTIFICATION = Shape(Notification)


def require_rights(actor: Actor) -> None:
    if not any(actor.may(Right.CHANGE, kind) for kind in CATALOG_KINDS):
        raise Forbidden("your roles do not allow you to change the catalog")


@transaction.atomic
def apply(sent: Any, *, actor: Actor) -> str:
    """Says what became of the notification."""
    require_rights(actor)
    if not isinstance(sent, dict):
        raise Invalid(f"a notification is a JSON object, not {quote(sent)}")
    notification = NOTIFICATION.validate(sent)
    if not notification.get("eventType"):
        raise Invalid("is mandatory", "eventType")
    named = EVENT_TYPE.fullmatch(notification["eventType"])
    kind = next((k for k in CATALOG_KINDS if named and k.model.__name__ == named[1]), None)
    if kind is None or named is None:
        return "ignored"
    document = _entity_in(notification, kind)
    key = Key(document["id"], document.get("version", ""))
    origin = (notification.get("correlationId") or notification.get("eventId", ""))[:MAX_ID_LENGTH]
    lock("catalog")
    if _is_echo(notification, kind, key) or not _is_newest(notification, kind, key, actor):
        return "ignored"
    actor = replace(actor, door=Door.LISTENER, leniency=LENIENCY, origin=origin)
    if named[2] in ("Delete", "Remove"):
        return _remove(kind, key, actor)
    build, presenter = replacing(kind, document, actor), Presenter.of_record(kind, actor)
    if not reading.find(kind, [key], actor=actor):
        actions.create(kind, [build(None)], actor=actor, presenter=presenter)
        return "created"
    [entity] = actions.update(kind, [actions.Edit(key, build)], actor=actor, presenter=presenter)
    return "changed" if entity.was_written else "unchanged"


def _entity_in(notification: Document, kind: Kind) -> Document:
    document, place = notification.get("event", {}).get(kind.name), f"event.{kind.name}"
    if not isinstance(document, dict) or not document.get("id"):
        raise Invalid("must be an object with an id", place)
    document = kind.shape.validate(in_stored_form(kind, document))
    check_id(document["id"])
    check_version(document.get("version", ""))
    # The sender's own references are to the entities that are copied here.
    base_url = document.get("href", "").rpartition(f"/{kind.name}/")[0]
    return Presenter(kind, Actor("", Door.LISTENER, None), base_url or ".").stored(document)


def _is_echo(notification: Document, kind: Kind, key: Key) -> bool:
    """A change that follows a notification names it, and so is known again wherever it returns."""
    if is_own(notification.get("eventId", "")):
        return True
    if not (origin := notification.get("correlationId")):
        return False
    # Other systems give one correlation id to many changes; only ours are known to be of one.
    if not re.fullmatch(r"[0-9]+-[0-9a-f]{10,}", origin):
        return False
    own = Change.objects.filter(entity_id=key.id, kind=kind.name, origin=origin)
    return (
        is_own(origin) or own.filter(**({"version": key.version} if key.version else {})).exists()
    )


def _is_newest(notification: Document, kind: Kind, key: Key, actor: Actor) -> bool:
    """Not a repeat, and not older than what the same sender has already said of the entity."""
    id, time = (
        notification.get("eventId", ""),
        dates.read_instant(notification.get("eventTime", "")),
    )
    heard, is_first = LastNotification.objects.get_or_create(
        user_id=actor.user_id or 0, kind=kind.name, entity_id=key.id, version=key.version
    )
    if not is_first:
        is_older = time and heard.event_time and time < heard.event_time
        if is_older or (id and (id, time) == (heard.event_id, heard.event_time)):
            return False
    heard.event_id, heard.event_time = id, time
    heard.save()
    return True


def _remove(kind: Kind, key: Key, actor: Actor) -> str:
    if not reading.find(kind, [key], actor=actor):
        return "unchanged"
    try:
        actions.delete(kind, [actions.Removal(key)], actor=actor)
    except InUse:
        # Our own services rest on it; all that the sender can end is that more are sold.
        retiring = actions.Edit(key, lambda held: held | {"lifecycleStatus": "Retired"})
        actions.update(kind, [retiring], actor=actor)
        return "retired"
    return "deleted"
