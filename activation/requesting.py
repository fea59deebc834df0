"""Takes a request for a change: checks it, and starts its operation under a monitor."""

import secrets
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.db import transaction

from activation import masking, outcomes, placements, planning, targets
from activation.drivers import Confirmed
from activation.kinds import MONITOR, TMF640_SERVICE
from activation.models import Operation, Placement, Target, Verb
from activation.schemas import IN_PROGRESS
from activation.secrets import documents_in
from activation.work import OPERATIONS
from core import actions, reading
from core.actions import Edit, Removal
from core.actors import Actor, Right
from core.actors.views import owned_by
from core.database import clock
from core.documents import Document, dates, quote, same
from core.documents.keys import Key
from core.editions import Edition
from core.errors import Busy, Forbidden, Invalid, TooLate
from core.reading.presenters import Presenter
from core.telemetry import tracing
from inventory.conformance import PROVISIONED
from inventory.kinds import SERVICE
from inventory.secrets import entries_in, sealed_names, secret_names

ACTIVATE = "activation.activate"
MOVES = planning.MOVES
NOTHING_TO_SEND = "No network was contacted"
ONLY_PLANNED = "the line is made once the service is inactive or active"
PAUSED = "Waiting, since the target is paused."


@dataclass(frozen=True)
class Origin:
    """Who asks, and where. `request` is for the monitor, and has its credentials masked."""

    actor: Actor
    root_url: str
    base_path: str
    request: Document
    edition: Edition = TMF640_SERVICE
    spares_designs: bool = False
    """Whether a service gets its line only once it is inactive or active. In TMF640 it does not."""
    body: Any = None
    """Of the request, as it came. Which of its values are secret shows only once it is checked."""

    @property
    def presenter(self) -> Presenter:
        base_url = f"{settings.PUBLIC_URL or self.root_url}/{self.base_path}"
        return Presenter(SERVICE, self.actor, base_url, self.edition)


@transaction.atomic
def request_create(document: Any, origin: Origin) -> Operation:
    origin.actor.require_permission(ACTIVATE, "activate services")
    if isinstance(document, dict) and isinstance(document.get("id"), str):
        _lock_idle_service(document["id"], origin)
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
    if sealed_names(service.document) - sealed_names(before):
        # The trial may have sealed what the service had in clear.
        before = placements.recorded(edit.key.id) or before
    return _begin(before, service.document, origin)


@transaction.atomic
def request_delete(removal: Removal, origin: Origin) -> Operation:
    before = _current(removal.key, origin)
    actions.delete(SERVICE, [removal], actor=origin.actor, dry_run=True)
    return _begin(before, None, origin)


def _current(key: Key, origin: Origin) -> Document:
    origin.actor.require_permission(ACTIVATE, "activate services")
    _lock_idle_service(key.id, origin)
    found = reading.find(SERVICE, [key], actor=origin.actor, lock=reading.Lock.UPDATE)
    if key not in found:
        raise reading.not_found(SERVICE, key)
    document: Document = found[key].document
    return document


def _lock_idle_service(service_id: str, origin: Origin) -> None:
    placements.lock_service(service_id)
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


@transaction.atomic
def request_resend(service_id: str, origin: Origin) -> Operation:
    """Sends the service as the inventory has it; or its delete, if only the network has it."""
    origin.actor.require_permission(ACTIVATE, "activate services")
    _lock_idle_service(service_id, origin)
    placement, service = placements.locked(service_id), placements.recorded(service_id)
    before = placements.subject_of(placement)
    if not (before and placement.status):
        raise TooLate("the service no longer differs from the network")
    if not origin.actor.may_on(Right.CHANGE if service else Right.DELETE, SERVICE, before):
        raise Forbidden("your roles do not allow you to send this service to the network")
    target = placement.target or targets.target_for(before, None)
    if not (target and target.is_enabled):
        raise Invalid("the service has no enabled target")
    operation = _new_operation(before, service, target, origin)
    operation.is_resend = True
    if not _start(operation, placement, origin).steps:
        raise Invalid(f"the target has no call for {operation.verb}")
    return operation


def _begin(before: Document | None, after: Document | None, origin: Origin) -> Operation:
    if before and after:
        placements.undo_transfer(after)
    operation = _new_operation(before, after, targets.route(before, after), origin)
    placement = _placement_for(operation, origin)
    if before and placement and same(before, after):
        # The network may have something else, so this asks for a change after all.
        may_repair = not placement.is_missing and origin.actor.may_on(Right.CHANGE, SERVICE, before)
        is_unknown = placement.status == Placement.Status.UNKNOWN
        operation.is_resend = is_unknown or bool(placement.status and may_repair)
    return _start(operation, placement, origin)


def _new_operation(
    before: Document | None, after: Document | None, target: Target | None, origin: Origin
) -> Operation:
    now = clock.now()
    return Operation(
        service_id=(after or before or {})["id"],
        verb=planning.verb_of(before, after),
        target=target,
        before=before,
        after=after,
        user_id=origin.actor.user_id,
        claims=origin.actor.claims,
        request_id=tracing.request_id(),
        root_url=origin.root_url,
        base_path=origin.base_path,
        is_running=True,
        is_held=bool(target and target.is_paused),
        deadline=now + timedelta(seconds=target.deadline_seconds if target else 0),
        due_at=now,
        callback_secret=secrets.token_urlsafe(32),
    )


def _placement_for(operation: Operation, origin: Origin) -> Placement | None:
    """Of a service that activation has not met, the network is taken to have what is recorded."""
    before, placement = operation.before, placements.locked(operation.service_id)
    target = operation.target or targets.target_for(before, operation.after, is_enabled=False)
    if before and not placement.pk:
        if target is None:
            return None
        if origin.spares_designs and before["state"] in placements.PLANNED:
            placement.document, placement.is_missing = None, True
        elif not targets.takes(target, before):
            placement.document, placement.is_missing = None, not target.is_enabled
    if not placement.pk or (operation.target and not _keeps_it(placement, operation.target)):
        placements.move_to(placement, target)
    return placement


def _keeps_it(placement: Placement, taker: Target) -> bool:
    """Whether a target still has its line, although an engineer or a stand-in takes this change."""
    if not (holder := placement.target if placement.document else None):
        return False
    if taker.driver == targets.MANUAL:
        return True
    return not holder.is_enabled and not targets.is_same_network(holder, taker)


def _start(operation: Operation, placement: Placement | None, origin: Origin) -> Operation:
    monitor_id, target = str(uuid4()), operation.target
    is_planned = bool(target and placement and _is_only_planned(operation, placement, origin))
    why_not = ONLY_PLANNED if is_planned else _why_nothing_is_sent(operation, placement, monitor_id)
    operation.is_resend &= not why_not
    monitor = {
        "id": monitor_id,
        "name": f"{operation.verb.capitalize()} {operation.service_id}",
        "state": IN_PROGRESS,
        "sourceHref": origin.presenter.href(Key(operation.service_id)),
        "serviceId": operation.service_id,
        "operation": str(operation.verb),
        "target": target.name if target else None,
        **owned_by(origin.actor),
        "creationDate": dates.write(clock.now()),
        "request": _request_of(operation, origin),
        "message": PAUSED if operation.is_held else None,
    }
    [operation.monitor] = actions.create(MONITOR, [monitor], actor=origin.actor.unrestricted())  # type: ignore[assignment]
    if operation.repeats:
        _take_over(operation, operation.repeats)
    operation.save(force_insert=True)
    if placement:
        if why_not and not is_planned and target and operation.verb == Verb.CREATE:
            # A target without a call for it gets its services in another way.
            placement.document, placement.is_missing = operation.after, False
        placement.revision += 1
        placement.save()
    if why_not:
        outcomes.finish(operation, Confirmed(message=f"{NOTHING_TO_SEND}: {why_not}."))
    else:
        OPERATIONS.wake(operation.pk)
    return operation


def _request_of(operation: Operation, origin: Origin) -> Document:
    if origin.body is None:
        return origin.request
    services = documents_in(operation)
    marked = frozenset().union(*secret_names(services), *map(sealed_names, services))
    body = masking.masked_request(origin.body, entries_in(operation.after or {}), marked)
    return origin.request | {"body": body}


def _is_only_planned(operation: Operation, placement: Placement, origin: Origin) -> bool:
    """Saving the design of a service in the admin must not make its line."""
    is_unmade = placement.document is None and not placement.status
    is_design = operation.after is not None and operation.after["state"] not in PROVISIONED
    return origin.spares_designs and is_unmade and is_design


def _why_nothing_is_sent(operation: Operation, placement: Placement | None, key: str) -> str:
    if operation.target is None or placement is None:
        return "no target matches the service"
    if same(operation.before, operation.after) and not operation.is_resend:
        return "the request changes nothing"
    planning.Planner(operation, operation.target, placement, key).plan()
    return "" if operation.steps else f"the target has no call for {operation.verb}"


def _take_over(operation: Operation, unknown: Operation) -> None:
    """The network may answer either request, so the new operation listens for both."""
    operation.callback_secret = unknown.callback_secret or operation.callback_secret
    operation.memo, operation.is_memo_inherited = unknown.memo, unknown.memo is not None
    operation.is_polled, operation.was_under_way = unknown.is_polled, unknown.was_under_way
    operation.in_doubt = unknown.in_doubt or unknown.memo is None
    unknown.callback_secret = unknown.due_at = None
    unknown.save(update_fields=["callback_secret", "due_at"])
