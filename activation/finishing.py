"""Ends an operation: records what the network confirmed, and tells the monitor either way."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from access.rights import actor_for_user
from activation import masking
from activation.drivers import Confirmed, Refused
from activation.kinds import MONITOR, TMF640_SERVICE
from activation.models import Operation
from activation.schemas import COMPLETED, IN_ERROR
from core import actions, dates
from core.actions import Edit, Removal
from core.actors import Actor, Door, Right
from core.api.errors import error_document
from core.api.routes import api_at
from core.documents import Document, same, type_name_of
from core.errors import DomainError, NetworkRefused, NetworkSilent, NotRecorded
from core.keys import Key
from core.presenters import Presenter
from inventory.conformance import CHARACTERISTICS
from inventory.kinds import SERVICE

JSON_HEADER = [{"name": "Content-Type", "value": "application/json"}]


def actor_of(operation: Operation) -> Actor:
    """The rights were checked when it was asked for; what the network has done must be recorded."""
    name = operation.monitor.document["requestedBy"]
    return Actor(name, Door.ACTIVATION, grants=None, user_id=operation.user_id)


def locked(operation_id: int) -> Operation | None:
    rows = Operation.objects.select_for_update(of=["self"]).select_related("monitor", "target")
    return rows.filter(pk=operation_id).first()


def tell(operation: Operation, actor: Actor | None = None, **attributes: Any) -> None:
    edit = Edit(operation.monitor.key, lambda monitor: monitor | attributes)
    actor = (actor or actor_of(operation)).unrestricted()
    [operation.monitor] = actions.update(MONITOR, [edit], actor=actor)  # type: ignore[assignment]


def finish(
    operation: Operation, outcome: Confirmed | Refused | DomainError, actor: Actor | None = None
) -> None:
    """The caller holds the operation's row, and has seen that it is running."""
    # First, so that the record below does not meet this operation's own claims.
    operation.is_running, operation.due_at, operation.lease = False, None, None
    operation.save()
    if isinstance(outcome, Confirmed):
        try:
            with transaction.atomic():
                response = _record(operation, outcome.characteristics)
        except DomainError as refusal:
            outcome = NotRecorded(
                f"The network confirmed it, but the inventory refused: {refusal.message}"
            )
    if isinstance(outcome, Confirmed):
        state, message = COMPLETED, outcome.message
    else:
        error = (
            NetworkRefused(f"The network refused: {outcome.reason}")
            if isinstance(outcome, Refused)
            else outcome
        )
        state, message = IN_ERROR, error.message
        numeric = api_at(operation.base_path).numeric_errors
        response = error.status, error_document(error, numeric=numeric)
    status, body = response
    answer = {
        "statusCode": str(status),
        "header": JSON_HEADER,
        "body": masking.masked_json(body) if body else "",
    }
    tell(
        operation,
        actor,
        state=state,
        message=message,
        response=answer,
        completionDate=dates.write(timezone.now()),
    )


def time_out(operation: Operation) -> None:
    cause = "The network did not confirm it before the deadline; it may still have made the change."
    finish(operation, NetworkSilent(cause))


def note_late(operation: Operation) -> None:
    """Network and inventory now disagree, which someone has to know."""
    late = "The network confirmed it afterwards; the inventory was not changed."
    message = operation.monitor.document.get("message", "")
    if operation.monitor.state == IN_ERROR and late not in message:
        tell(operation, message=f"{message} {late}")


def _record(operation: Operation, assigned: Mapping[str, Any]) -> tuple[int, Document | None]:
    actor, key = actor_of(operation), Key(operation.service_id)
    presenter = Presenter(SERVICE, actor, own_edition=TMF640_SERVICE)
    if operation.after is None:
        actions.delete(SERVICE, [Removal(key)], actor=actor)
        return 204, None
    if operation.before is None:
        [service] = actions.create(
            SERVICE, [_with(operation.after, assigned)], actor=actor, presenter=presenter
        )
    else:
        edit = Edit(key, lambda current: _with(rebased(operation, current), assigned))
        [service] = actions.update(SERVICE, [edit], actor=actor, presenter=presenter)
    return 200 if operation.before else 201, _as_requester_sees(operation, service.document)


def _as_requester_sees(operation: Operation, service: Document) -> Document | None:
    user = User.objects.filter(pk=operation.user_id or 0).first()
    requester = actor_for_user(user, Door.API) if user else actor_of(operation)
    if not requester.may_on(Right.VIEW, SERVICE, service):
        return None
    href = operation.monitor.document["sourceHref"]
    base_url, edition = (
        href.rpartition("/service/")[0],
        api_at(operation.base_path).edition_of(SERVICE),
    )
    return Presenter(SERVICE, requester, base_url, edition).show_document(service, href)


def rebased(operation: Operation, current: Document) -> Document:
    """Makes the operation's change in a service that may have been written meanwhile."""
    before, after = operation.before, operation.after
    for name in before.keys() | after.keys():
        old, new, now = before.get(name), after.get(name), current.get(name)
        if same(old, new):
            continue
        is_appending = isinstance(new, list) and same(old or [], new[: len(old or [])])
        if is_appending and isinstance(now, list) and not same(old, now):
            added = new[len(old or []) :]
            current[name] = now + [each for each in added if each not in now]
        elif name in after:
            current[name] = new
        else:
            current.pop(name, None)
    return current


def _with(service: Document, assigned: Mapping[str, Any]) -> Document:
    if not assigned:
        return service
    entries = service.get(CHARACTERISTICS, [])
    known = {entry.get("name") for entry in entries}
    kept = [e | {"value": assigned[e["name"]]} if e.get("name") in assigned else e for e in entries]
    new = [
        {"name": n, "valueType": type_name_of(v), "value": v}
        for n, v in assigned.items()
        if n not in known
    ]
    return service | {CHARACTERISTICS: kept + new}
