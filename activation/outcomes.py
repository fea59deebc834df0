"""Ends an operation as done, refused or unknown, and tells its monitor and its placement."""

from dataclasses import replace
from datetime import timedelta
from secrets import token_urlsafe
from typing import Any

from django.db import transaction

from activation import masking, placements, recording, secrets, targets, values
from activation.drivers import Confirmed, Refused, Unknown
from activation.kinds import MONITOR
from activation.models import Operation, Placement
from activation.recording import actor_of
from activation.schemas import COMPLETED, DONE, IN_ERROR, REFUSED, UNKNOWN
from activation.work import OPERATIONS
from core import actions
from core.actions import Edit
from core.actors import Actor, Right
from core.actors.views import view_of
from core.api.errors import error_document
from core.api.routes import api_at
from core.database import clock
from core.documents import Document, dates
from core.documents.secrecy import Secrets, is_handle, leaves_of
from core.errors import (
    Cancelled,
    Crossed,
    DomainError,
    Invalid,
    NetworkRefused,
    NetworkSilent,
    NotRecorded,
)
from core.patches.three_way import three_way
from core.reading.presenters import Presenter
from inventory.kinds import SERVICE
from inventory.states import TERMINATED

JSON_HEADER = [{"name": "Content-Type", "value": "application/json"}]
NOT_RECORDED = "The network confirmed it, but the inventory refused"
NOT_SENT = "A change was recorded that was not sent to the network."
NO_SUCH_SERVICE = "The network says that it has no such service."
NO_LONGER_HAD_IT = "The network no longer had it."
IN_PART = "The network has only part of a change."
LATE = "The network confirmed it afterwards; the inventory was not changed."


def locked(operation_id: int) -> Operation | None:
    rows = Operation.objects.filter(pk=operation_id)
    for service_id in rows.values_list("service_id", flat=True):
        placements.lock_service(service_id)
    return rows.select_for_update(of=["self"]).select_related("monitor", "target").first()


def update_monitor(operation: Operation, actor: Actor | None = None, **attributes: Any) -> None:
    edit = Edit(operation.monitor.key, lambda monitor: monitor | attributes)
    actor = (actor or actor_of(operation)).unrestricted()
    [operation.monitor] = actions.update(MONITOR, [edit], actor=actor)  # type: ignore[assignment]


def add_to_message(
    operation: Operation, sentence: str, actor: Actor | None = None, **attributes: Any
) -> None:
    message = operation.monitor.document.get("message", "")
    if sentence not in message:
        message = f"{message}{'' if message.endswith('.') else '.'} {sentence}"
    update_monitor(operation, actor, message=message, **attributes)


def schedule(operation: Operation, seconds: float) -> None:
    operation.lease, operation.due_at = None, clock.now() + timedelta(seconds=seconds)
    operation.save()
    OPERATIONS.wake(operation.pk, after=seconds)


def finish(
    operation: Operation,
    outcome: Confirmed | Refused | Unknown | DomainError,
    actor: Actor | None = None,
) -> None:
    """Takes the outcome of the present step. The caller holds the operation's row.

    It also serves for an operation that ended unknown, as long as no later one has overtaken it.
    """
    placement = placements.of_operation(operation)
    if isinstance(outcome, Refused | Unknown):
        outcome = replace(outcome, reason=for_requester(operation, outcome.reason))
    match outcome:
        case Confirmed():
            _confirm(operation, placement, _with_secrets_sealed(operation, outcome), actor)
        case Refused(is_missing=True) if operation.is_running and _terminates(operation):
            _confirm(operation, placement, Confirmed(message=NO_LONGER_HAD_IT), actor)
        case Refused(reason) if operation.in_doubt:
            cause = f"The network did not confirm it, and refused a repeat: {reason}"
            _fail(operation, placement, NetworkSilent(cause), actor)
        case Refused(reason):
            is_news = not (
                operation.is_overtaken or placements.used_another_target(placement, operation)
            )
            if outcome.is_missing and is_news:
                placement.is_missing, placement.cause = True, NO_SUCH_SERVICE
            _fail(operation, placement, NetworkRefused(f"The network refused: {reason}"), actor)
        case Unknown(reason):
            operation.in_doubt |= operation.memo is None
            cause = f"The network did not confirm it: {reason}"
            _fail(operation, placement, NetworkSilent(cause), actor)
        case _:
            _fail(operation, placement, outcome, actor)


def _with_secrets_sealed(operation: Operation, outcome: Confirmed) -> Confirmed:
    if not outcome.characteristics:
        return outcome
    services = [operation.step.service] if operation.steps else []
    services += secrets.documents_in(operation)
    told = secrets.sealed(secrets.without_masks(outcome.characteristics, *services), *services)
    new = [outcome.characteristics[name] for name, value in told.items() if is_handle(value)]
    operation.exchanges = secrets.in_exchanges(operation.exchanges, Secrets(new))
    return replace(outcome, characteristics=told)


def for_requester(operation: Operation, reason: str) -> str:
    """The network's words, without the values that are hidden from whoever reads the monitor."""
    reader, hidden = recording.requester_of(operation), set()
    for service in filter(None, (operation.before, operation.after)):
        seen = view_of(reader, SERVICE, service).without_hidden(service)
        if seen is not service:
            hidden |= {*leaves_of(service)} - {*leaves_of(seen)}
    reason = secrets.of_operation(operation).in_text(reason)
    return Secrets(hidden, mask=masking.MASK).in_text(reason)


def _terminates(operation: Operation) -> bool:
    return bool(operation.step.service["state"] == TERMINATED)


def time_out(operation: Operation) -> None:
    cause = "The network did not confirm it before the deadline"
    if operation.may_have_arrived:
        end = "; it may still have made the change."
    elif operation.exchanges or operation.leased_until:
        end = "."
    else:
        end = "; it was still waiting for its turn, and was not sent."
    finish(operation, NetworkSilent(cause + end))


def note_late(operation: Operation) -> None:
    if operation.monitor.state == IN_ERROR:
        add_to_message(operation, LATE)


def close(operation: Operation, sentence: str, actor: Actor | None = None, **told: Any) -> None:
    """An unknown outcome no longer matters. The caller saves the placement."""
    operation.is_unsettled = False
    operation.save()
    add_to_message(operation, sentence, actor, **told)


def outcome_if_confirmed(operation: Operation) -> str:
    """The outcome of an ended operation whose present step the network turns out to have taken."""
    return DONE if operation.steps_done + 1 >= len(operation.steps) else UNKNOWN


def rebased(operation: Operation, current: Document) -> Document:
    """Makes the operation's change in a service that may have been written meanwhile."""
    merged = three_way(operation.before, operation.after, current)
    if faults := recording.faults_of(merged):
        raise Crossed(faults=faults)
    return merged.document


def _confirm(
    operation: Operation, placement: Placement, outcome: Confirmed, actor: Actor | None
) -> None:
    former = placement.document
    if operation.steps:
        placements.note_confirmed(placement, operation, outcome)
        _supersede_earlier(operation, DONE)
        operation.steps_done += 1
    if operation.steps_done < len(operation.steps) and operation.is_running:
        return _take_next_step(operation, placement)
    was_running = operation.is_running
    _end(operation)
    if placement.pk or operation.steps:
        placement.save()
    if operation.steps_done < len(operation.steps):
        operation.callback_secret = None
        operation.memo, operation.in_doubt = None, False
        operation.save()
        cause = "The network confirmed the first part afterwards; the rest was not sent."
        _answer(operation, actor, REFUSED, NetworkSilent(cause))
        return placements.save(placement, IN_PART)
    if operation.is_cancelled:
        placements.track_sent_values(placement, operation)
        add_to_message(operation, LATE, actor, outcome=DONE)
        return placements.save(placement, "The network made a change that was cancelled.")
    if operation.is_resend:
        for earlier in placements.unsettled(operation.service_id):
            # A job that the network is still working on may yet undo this.
            if earlier.memo is None or not earlier.is_polled:
                close(earlier, "The inventory's version has been sent since.")
    late = "" if was_running or actor else " Its outcome had been unknown."
    _record(operation, placement, outcome.message + late, actor)
    return _mark_change_of_target(operation, placement, former)


def _take_next_step(operation: Operation, placement: Placement) -> None:
    step, assigned = operation.step, operation.assigned
    before, service = (values.with_characteristics(e or {}, assigned) for e in step[1:3])
    operation.steps[operation.steps_done] |= {"before": before, "service": service}
    operation.memo, operation.in_doubt, operation.retries = None, False, 0
    operation.is_memo_inherited, operation.early_callbacks = False, []
    operation.callback_secret = token_urlsafe(32)
    schedule(operation, 0)
    placements.save(placement, IN_PART)
    update_monitor(
        operation, message=f"The network confirmed the first part. The {step.verb} follows."
    )


def _record(operation: Operation, placement: Placement, message: str, actor: Actor | None) -> None:
    try:
        with transaction.atomic():
            service, conflicts = recording.record(operation)
        refusal: DomainError | None = Crossed(faults=conflicts) if conflicts else None
    except DomainError as error:
        service, refusal = None, error
    if refusal and actor and operation.assigned and not isinstance(refusal, Crossed):
        # A person typed those values, and can try again.
        raise Invalid(f"{NOT_RECORDED}: {refusal.message}")
    if refusal:
        cause = "The network confirmed a change that the inventory could not take."
        placements.track_sent_values(placement, operation)
        _answer(operation, actor, DONE, NotRecorded(f"{NOT_RECORDED}: {refusal.message}"))
    else:
        cause = "" if operation.steps and not operation.unsent else NOT_SENT
        if unsent := ", ".join(map(values.title_of, operation.unsent)):
            message += f" Only recorded, since the network did not get it: {unsent}."
        status = 204 if service is None else 200 if operation.before else 201
        body = service and _as_requester_sees(operation, service)
        _end_monitor(operation, actor, status, body, state=COMPLETED, outcome=DONE, message=message)
    # The write itself has compared the two sides, before this operation had said its part.
    if Placement.objects.filter(pk=placement.pk).exists():
        placements.save(placement, cause)


def _mark_change_of_target(
    operation: Operation, placement: Placement, former: Document | None
) -> None:
    """A change can take a service to another target, which has never heard of it."""
    old = operation.target
    if not (operation.after and former and old and old == placement.target):
        return
    new = targets.target_for(placements.recorded(operation.service_id), None)
    if new is None or new in (old, targets.target_for(former, None)):
        return
    if targets.is_same_network(old, new):
        return
    placements.transfer(placement, new)
    placements.save(placement, f"It has moved from the target {old} to {new}.")


def _fail(
    operation: Operation, placement: Placement, error: DomainError, actor: Actor | None
) -> None:
    is_unknown = operation.may_have_arrived and not isinstance(error, NetworkRefused)
    outcome, lease, due_at = UNKNOWN if is_unknown else REFUSED, operation.lease, operation.due_at
    operation.is_cancelled |= isinstance(error, Cancelled)
    _supersede_earlier(operation, outcome)
    _end(operation)
    if is_unknown:
        operation.is_unsettled = True
        operation.resume_first_wait()
        if lease:
            # Its worker is still at the request, and will bring the answer.
            operation.lease, operation.due_at = lease, due_at
            operation.save()
        else:
            schedule(operation, operation.target.poll_seconds if operation.target else 0)
    _answer(operation, actor, outcome, error)
    if operation.steps_done:
        add_to_message(operation, "The network has taken the first part of the change.")
    if placement.pk or is_unknown:
        placements.save(placement)


def _supersede_earlier(operation: Operation, outcome: str) -> None:
    """What the operation's step means for those before it."""
    if (repeated := operation.repeats) and repeated.is_unsettled:
        told = f"It was asked for again, under the monitor {operation.monitor.public_id}."
        repeated.late_confirmation = None
        known = outcome_if_confirmed(repeated) if outcome == DONE else outcome
        close(repeated, told, outcome=known if operation.reuses_key else UNKNOWN)
    if outcome != REFUSED:
        earlier = Operation.objects.filter(service_id=operation.service_id, pk__lt=operation.pk)
        earlier.filter(is_overtaken=False).update(is_overtaken=True)


def _end(operation: Operation) -> None:
    """Before anything is recorded, which would otherwise meet this operation's own claims."""
    if operation.is_running:
        operation.deadline = clock.now()
    operation.is_running = operation.is_unsettled = operation.is_memo_inherited = False
    operation.due_at = operation.lease = operation.late_confirmation = None
    operation.save()


def _answer(operation: Operation, actor: Actor | None, outcome: str, error: DomainError) -> None:
    body = error_document(error, numeric=api_at(operation.base_path).numeric_errors)
    told = {"state": IN_ERROR, "outcome": outcome, "message": error.message}
    _end_monitor(operation, actor, error.status, body, **told)


def _end_monitor(
    operation: Operation, actor: Actor | None, status: int, body: Document | None, **told: Any
) -> None:
    response = {
        "statusCode": str(status),
        "header": JSON_HEADER,
        "body": masking.masked_json(body) if body else "",
    }
    update_monitor(
        operation, actor, response=response, completionDate=dates.write(clock.now()), **told
    )


def _as_requester_sees(operation: Operation, service: Document) -> Document | None:
    requester = recording.requester_of(operation)
    if not requester.may_on(Right.VIEW, SERVICE, service):
        return None
    href = operation.monitor.document["sourceHref"]
    base_url, edition = (
        href.rpartition("/service/")[0],
        api_at(operation.base_path).edition_of(SERVICE),
    )
    return Presenter(SERVICE, requester, base_url, edition).show_document(service, href)
