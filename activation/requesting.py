"""Takes a request for a change: checks it, and starts its operation under a monitor."""

import secrets
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from uuid import uuid4
from zlib import crc32

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from activation import finishing, targets
from activation.drivers import Confirmed
from activation.kinds import MONITOR, TMF640_SERVICE
from activation.models import Operation, Verb
from activation.schemas import IN_PROGRESS
from core import actions, dates, reading, tracing
from core.actions import Edit, Removal
from core.actors import Actor, Right
from core.documents import Document, quote, same
from core.editions import Edition
from core.errors import Busy
from core.keys import Key
from core.locks import lock
from core.presenters import Presenter
from core.waking import wake
from inventory.kinds import SERVICE

ACTIVATE = "activation.activate"
MOVES = {("active", "suspended"): Verb.SUSPEND, ("suspended", "active"): Verb.RESUME}
NOTHING_TO_SEND = "No network was contacted"


@dataclass(frozen=True)
class Origin:
    """Who asks, and where. `request` is for the monitor, and has its credentials masked."""

    actor: Actor
    root_url: str
    base_path: str
    request: Document
    edition: Edition = TMF640_SERVICE

    @property
    def presenter(self) -> Presenter:
        base_url = f"{settings.PUBLIC_URL or self.root_url}/{self.base_path}"
        return Presenter(SERVICE, self.actor, base_url, self.edition)


@transaction.atomic
def request_create(document: Any, origin: Origin) -> Operation:
    origin.actor.require_permission(ACTIVATE, "activate services")
    if isinstance(document, dict) and isinstance(document.get("id"), str):
        _take_turn(document["id"], origin)
    [service] = actions.create(
        SERVICE, [document], actor=origin.actor, presenter=origin.presenter, dry_run=True
    )
    return _begin(None, service.document, origin)


@transaction.atomic
def request_update(edit: Edit, origin: Origin) -> Operation:
    before = _current(edit.key, origin)
    [service] = actions.update(
        SERVICE, [edit], actor=origin.actor, presenter=origin.presenter, dry_run=True
    )
    return _begin(before, service.document, origin)


@transaction.atomic
def request_delete(removal: Removal, origin: Origin) -> Operation:
    before = _current(removal.key, origin)
    actions.delete(SERVICE, [removal], actor=origin.actor, dry_run=True)
    return _begin(before, None, origin)


def _current(key: Key, origin: Origin) -> Document:
    origin.actor.require_permission(ACTIVATE, "activate services")
    _take_turn(key.id, origin)
    found = reading.find(SERVICE, [key], actor=origin.actor, lock=reading.Lock.UPDATE)
    if key not in found:
        raise reading.not_found(SERVICE, key)
    document: Document = found[key].document
    return document


def _take_turn(service_id: str, origin: Origin) -> None:
    lock("activation", [crc32(service_id.encode(errors="replace")) >> 1])
    if "\0" in service_id:
        return
    running = Operation.objects.filter(service_id=service_id, is_running=True).select_related(
        "monitor"
    )
    for operation in running:
        # To someone who may not see the service, it answers as one that is not there.
        if origin.actor.may_on(Right.VIEW, SERVICE, operation.before or operation.after):
            monitor_id = operation.monitor.public_id
            href = f"{origin.presenter.base_url}/{MONITOR.name}/{monitor_id}"
            error = Busy(f"service {quote(service_id)} has an operation in progress: {href}")
            error.related = href
            raise error
        if operation.before is None:
            raise Busy(f"the id {quote(service_id)} is taken")


def _verb(before: Document | None, after: Document | None) -> Verb:
    if before is None or after is None:
        return Verb.CREATE if after else Verb.DELETE
    return MOVES.get((before["state"], after["state"]), Verb.UPDATE)


def _begin(before: Document | None, after: Document | None, origin: Origin) -> Operation:
    now, monitor_id = timezone.now(), str(uuid4())
    target = targets.target_for(before, after)
    operation = Operation(
        service_id=(after or before or {})["id"],
        verb=_verb(before, after),
        target=target,
        before=before,
        after=after,
        user_id=origin.actor.user_id,
        request_id=tracing.request_id(),
        root_url=origin.root_url,
        base_path=origin.base_path,
        is_running=True,
        deadline=now + timedelta(seconds=target.deadline_seconds if target else 0),
        due_at=now,
        callback_secret=secrets.token_urlsafe(32),
    )
    why_not = _why_nothing_is_sent(operation, monitor_id)
    monitor = {
        "id": monitor_id,
        "name": f"{operation.verb.capitalize()} {operation.service_id}",
        "state": IN_PROGRESS,
        "sourceHref": origin.presenter.href(Key(operation.service_id)),
        "serviceId": operation.service_id,
        "operation": str(operation.verb),
        "target": target.name if target else None,
        "requestedBy": origin.actor.name,
        "creationDate": dates.write(now),
        "request": origin.request,
    }
    [operation.monitor] = actions.create(MONITOR, [monitor], actor=origin.actor.unrestricted())  # type: ignore[assignment]
    operation.save(force_insert=True)
    if why_not:
        finishing.finish(operation, Confirmed(message=f"{NOTHING_TO_SEND}: {why_not}."))
    else:
        transaction.on_commit(lambda: wake("activation.tasks.advance", operation.pk))
    return operation


def _why_nothing_is_sent(operation: Operation, key: str) -> str:
    if operation.target is None:
        return "no target matches the service"
    if same(operation.before, operation.after):
        return "the request changes nothing"
    work = targets.work_of(operation, operation.target, key)
    is_needed = targets.driver_of(operation.target).prepare(work)
    return "" if is_needed else f"the target has no call for {operation.verb}"
