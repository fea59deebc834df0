"""What an engineer or administrator can do to an operation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.db import transaction

from activation import answers, outcomes, requesting, targets
from activation.drivers import Confirmed
from activation.kinds import ALREADY_CHECKED
from activation.models import Operation
from activation.schemas import IN_ERROR
from core import vault
from core.actions import Edit, Removal
from core.actors import Actor
from core.database import clock
from core.documents import dates
from core.documents.keys import Key
from core.documents.secrecy import ERASED
from core.errors import Cancelled, Invalid, NetworkRefused, TooLate
from inventory.kinds import SERVICE

MANAGE = "activation.manage_monitor"


def is_manual(operation: Operation) -> bool:
    return operation.target is not None and operation.target.driver == targets.MANUAL


def _running(operation: Operation, actor: Actor) -> Operation:
    actor.require_permission(MANAGE, "manage activations")
    current = outcomes.locked(operation.pk)
    if current is None or not current.is_running:
        raise TooLate("the operation has already ended")
    return current


@transaction.atomic
def complete(operation: Operation, characteristics: Mapping[str, Any], *, actor: Actor) -> None:
    """If the inventory refuses what the engineer typed, the task stays open for another try."""
    operation = _running(operation, actor)
    if not is_manual(operation):
        raise Invalid("only the network can confirm this operation")
    outcomes.finish(operation, Confirmed(characteristics, f"Completed by {actor.name}."), actor)


def secrets_to_set(operation: Operation, actor: Actor) -> list[str]:
    """Those of an open task that the actor may reveal."""
    is_task = operation.is_running and is_manual(operation) and actor.has(MANAGE)
    return vault.secret_names(SERVICE, operation.step.service, actor) if is_task else []


@transaction.atomic
def reveal(operation: Operation, name: str, *, actor: Actor) -> Any:
    """An engineer is the driver here, and the service does not have the new value yet."""
    operation = _running(operation, actor)
    if not is_manual(operation):
        raise Invalid("only the network gets the secrets of this operation")
    value = vault.reveal_pending(SERVICE, operation.step.service, name, actor=actor)
    # A new service may never come to have a history.
    told = {"at": dates.write(clock.now()), "request": f"{actor.name} revealed {name}"}
    answers.note_exchanges(operation, [told])
    return value


@transaction.atomic
def fail(operation: Operation, reason: str, *, actor: Actor) -> None:
    if not reason.strip():
        raise Invalid("is mandatory", "reason")
    operation = _running(operation, actor)
    # Only an engineer's word says what became of a request that was sent.
    error = NetworkRefused if is_manual(operation) else Cancelled
    outcomes.finish(operation, error(f"Failed by {actor.name}: {reason}"), actor)


@transaction.atomic
def cancel(operation: Operation, *, actor: Actor) -> None:
    operation = _running(operation, actor)
    was_sent = operation.may_have_arrived or operation.steps_done
    rest = "what was already sent is not taken back" if was_sent else "nothing had been sent"
    outcomes.finish(operation, Cancelled(f"Cancelled by {actor.name}; {rest}."), actor)


def retry(operation: Operation, *, actor: Actor) -> Operation:
    """Asks for the same change again, as a new operation with the checks and rights of today.

    It has the former one's key if that may have been carried out, and nothing was sent since.
    """
    actor.require_permission(MANAGE, "manage activations")
    if operation.monitor.state != IN_ERROR:
        raise Invalid("only an operation that ended in error can be retried")
    if operation.monitor.document.get("message", "").startswith(ERASED):
        raise Invalid("a party that it names has been erased, so it cannot be sent again")
    request, key = operation.monitor.document["request"], Key(operation.service_id)
    # So that a secret which the operation changes differs from the one that is stored.
    actor = replace(actor, veils=False, sees_handles=True)
    origin = requesting.Origin(
        actor, operation.root_url, operation.base_path, request, ALREADY_CHECKED
    )
    if operation.is_resend:
        return requesting.request_resend(operation.service_id, origin)
    if operation.before is None:
        return requesting.request_create(operation.after, origin)
    if operation.after is None:
        return requesting.request_delete(Removal(key), origin)
    return requesting.request_update(
        Edit(key, lambda now: outcomes.rebased(operation, now)), origin
    )
