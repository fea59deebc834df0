"""Takes what the network says of a running operation, in an answer or in a callback."""

from dataclasses import replace
from secrets import token_urlsafe
from typing import Any

from django.db import transaction

from activation import masking, outcomes, placements, planning, secrets, targets, unknown_outcomes
from activation.drivers import Confirmed, Found, Outcome, Refused, Retry, Unknown, Waiting, Work
from activation.models import Operation, Step, Verb
from core.database import clock
from core.documents import Document, dates
from core.errors import DomainError, NetworkSilent, NotFound, TooLate, Unreadable

RETRY_WAITS = (1, 5, 30, 60)
EXCHANGES_KEPT = 50
ANSWER_LOST = "Its first answer was lost, and with it any values that it assigned there."
MAY_BE_CUT_OFF = (
    "an empty body without Content-Length may have been cut off, so it tells no outcome;"
    " send the callback again with its body, or with Content-Length: 0"
)
EMPTY = "An empty body, which may have been cut off"
DOUBTFUL = {"@mayBeCutOff": True}
"""Stands for such a body among the early callbacks."""
ALREADY_THERE = "The network already has the service."


def note_exchanges(operation: Operation, exchanges: list[Document]) -> None:
    if exchanges and (own := secrets.of_operation(operation)):
        exchanges = secrets.in_exchanges(exchanges, own)
    operation.exchanges = [*operation.exchanges, *exchanges][-EXCHANGES_KEPT:]
    operation.save(update_fields=["exchanges"])


def take(operation: Operation, work: Work, outcome: Outcome) -> None:
    target, is_accepted = work.target, operation.memo is not None
    wait: float | None = None
    match outcome:
        case Refused(is_about_the_request=True, is_missing=False) if _may_start_afresh(operation):
            return _start_afresh(operation)
        case Confirmed() | Refused() | Unknown():
            return outcomes.finish(operation, work.masked(outcome))
        case Waiting(memo, message, polls):
            operation.memo, operation.is_polled = memo, polls
            wait = target.poll_seconds if polls else None
            message = secrets.of_operation(operation).in_text(message)
        case Retry(reason, after):
            reason = outcomes.for_requester(operation, masking.masked_text(reason, work.secrets))
            operation.in_doubt |= outcome.may_have_arrived and not is_accepted
            # Once the far side has the request, only the deadline ends the asking.
            if not is_accepted and operation.retries >= target.retries:
                error = NetworkSilent(f"The network did not confirm it: {reason}")
                return outcomes.finish(operation, error)
            backoff = RETRY_WAITS[min(operation.retries, len(RETRY_WAITS) - 1)]
            wait = max(after, target.poll_seconds if is_accepted else backoff)
            operation.retries += not is_accepted
            message = f"Trying again after: {reason}"
    remaining = (operation.deadline - clock.now()).total_seconds()
    outcomes.schedule(operation, max(min(remaining if wait is None else wait, remaining), 0))
    return outcomes.update_monitor(operation, message=message)


def _may_start_afresh(operation: Operation) -> bool:
    """A create under a new key makes a second line, unless it is certain that there is none."""
    is_create = operation.step.verb == Verb.CREATE
    is_safe = not is_create or operation.was_read_absent or not operation.in_doubt
    # A network that has accepted the key may refuse its repeat as a duplicate.
    is_safe &= operation.memo is not None or operation.first_memo is None
    return operation.reuses_key and is_safe


def _start_afresh(operation: Operation) -> None:
    """The unknown request was refused, and its key would only ever get that refusal again."""
    key = operation.monitor.public_id
    if operation.step.verb == Verb.CREATE:
        operation.steps = [Step(Verb.CREATE, None, operation.after, key)._asdict()]
    else:
        operation.steps[0]["key"] = key
    operation.memo, operation.retries = None, 0
    operation.callback_secret = token_urlsafe(32)
    outcomes.schedule(operation, 0)


def take_found(operation: Operation, work: Work, found: Found) -> None:
    """The network already has the service that was about to be made."""
    if operation.in_doubt:
        return unknown_outcomes.confirm_by_reading(operation, found)
    placement = placements.of_operation(operation)
    placements.note_look(placement, found, work.stored_service)
    placement.save()
    try:
        planning.Planner(operation, work.target, placement, operation.monitor.public_id).plan()
    except DomainError as error:
        return outcomes.finish(operation, Refused(error.message))
    outcomes.update_monitor(operation, message=ALREADY_THERE)
    if operation.steps:
        return outcomes.schedule(operation, 0)
    return outcomes.finish(operation, Confirmed(message=ALREADY_THERE))


def take_early_callbacks(operation: Operation) -> None:
    """Now that the answer which they overtook is in, or is lost."""
    if not (bodies := operation.early_callbacks):
        return
    key, operation.early_callbacks = operation.step.key, []
    operation.save(update_fields=["early_callbacks"])
    for body in bodies:
        if operation.callback_secret and operation.step.key == key and operation.target:
            _take_callback(operation, targets.work_for(operation, operation.target), body)


def called_back(secret: str, body: Any, *, may_be_cut_off: bool = False) -> None:
    """The secret serves for one outcome; word of mere progress does not use it up."""
    with transaction.atomic():
        found = (
            Operation.objects.filter(callback_secret=secret).values_list("pk", flat=True).first()
        )
        operation = outcomes.locked(found or 0)
        if not (operation and operation.callback_secret == secret and operation.target):
            raise NotFound("no operation waits for this callback")
        if not operation.steps:
            raise TooLate(f"the operation has already ended as {operation.monitor.state}")
        work = targets.work_for(operation, operation.target)
        work.mask_too(work.assigned_in(body))
        answer = EMPTY if may_be_cut_off else masking.masked_json(body, work.secrets)
        told = {"at": dates.write(clock.now()), "request": "Callback", "answer": answer}
        note_exchanges(operation, [told])
        is_awaited = operation.is_running or operation.is_unsettled
        body, is_lost = DOUBTFUL if may_be_cut_off else body, False
        if is_awaited and operation.memo is None and operation.lease is not None:
            # The answer to the request may hold values that the outcome needs.
            operation.early_callbacks = [*operation.early_callbacks, body][-EXCHANGES_KEPT:]
            operation.save(update_fields=["early_callbacks"])
        else:
            is_lost = _is_lost(work, body)
            _take_callback(operation, work, body)
    if not is_awaited:
        raise TooLate(f"the operation has already ended as {operation.monitor.state}")
    if is_lost:
        raise Unreadable(MAY_BE_CUT_OFF)


def _is_lost(work: Work, body: Any) -> bool:
    return body == DOUBTFUL and targets.driver_of(work.target).needs_callback_body(work)


def _take_callback(operation: Operation, work: Work, body: Any) -> None:
    if _is_lost(work, body):
        return
    outcome = targets.driver_of(work.target).called_back(work, {} if body == DOUBTFUL else body)
    if not isinstance(outcome, Confirmed | Refused):
        return
    is_answer_lost = operation.memo is None and operation.first_memo is None
    operation.callback_secret = None
    operation.save(update_fields=["callback_secret"])
    if is_answer_lost and isinstance(outcome, Confirmed):
        outcome = replace(outcome, message=f"{outcome.message} {ANSWER_LOST}")
    if operation.is_running:
        take(operation, work, outcome)
    else:
        unknown_outcomes.take_late_answer(operation, work.masked(outcome))
    if is_answer_lost and not operation.is_running and targets.can_read(work.target):
        # What that answer assigned then shows as a difference.
        outcomes.schedule(operation, 0)
