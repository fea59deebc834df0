"""The worker's part: takes an operation one step further."""

import logging
from datetime import timedelta
from functools import partial
from typing import NamedTuple
from uuid import UUID

from django.db import transaction

from activation import (
    answers,
    driver_calls,
    outcomes,
    placements,
    recording,
    targets,
    unknown_outcomes,
)
from activation.drivers import Confirmed, Found, Outcome, Refused, Retry, Waiting, Work
from activation.models import Operation, Target, Verb
from activation.requesting import PAUSED
from activation.unknown_outcomes import Probe
from activation.work import OPERATIONS
from core.database import clock, give_back_connection
from core.database.locks import limit_lock_waits
from core.errors import Crossed, NetworkSilent
from core.outbound import Unreachable
from core.telemetry import tracing
from core.work import Lease
from core.work.leases import LOCK_WAIT_MS

# A look at work in progress makes at most two requests; past that, its worker is taken for dead.
REQUESTS_IN_A_STEP = 2
LEASE_MARGIN_SECONDS = 3

steps = logging.getLogger("trunkline.activations")


class Attempt(NamedTuple):
    work: Work
    read_first: Work | None
    """Before a create that the network may already have."""


def advance(operation_id: int) -> None:
    asked = Operation.objects.filter(pk=operation_id).values_list("request_id", flat=True)
    with tracing.with_request_id(asked.first()):
        _advance(operation_id)


def _advance(operation_id: int) -> None:
    if not (claimed := _claim(operation_id)):
        return
    operation, task, lease = claimed
    works = task.works if isinstance(task, Probe) else list(filter(None, task))
    for work in works:
        work.keep_lease = partial(_keep_lease, operation, lease)
    give_back_connection()
    if isinstance(task, Probe):
        task.take()
        outcome, was_sent = task.reading or task.outcome, False
    else:
        outcome, was_sent = _attempt(operation, task)
    facts = {"monitor": operation.monitor.public_id, "outcome": type(outcome).__name__.lower()}
    steps.info("An activation took a step", extra={"facts": facts})

    def keep_the_answer() -> None:
        if (current := outcomes.locked(operation_id)) is None:
            return
        exchanges = (each for work in works for each in work.exchanges)
        answers.note_exchanges(current, sorted(exchanges, key=lambda each: each["at"]))
        if not isinstance(task, Probe):
            assert outcome is not None
            current.was_read_absent = operation.was_read_absent
            _take(current, lease.token, task.work, outcome, was_sent)  # type: ignore[arg-type]
        elif current.lease == lease.token:
            unknown_outcomes.conclude(current, works[0].target, task)

    lease.write_when_unlocked(keep_the_answer)


@transaction.atomic
def _claim(operation_id: int) -> tuple[Operation, Attempt | Probe, Lease] | None:
    limit_lock_waits(LOCK_WAIT_MS)
    operation, now = outcomes.locked(operation_id), clock.now()
    if operation is None or operation.due_at is None or _is_held(operation):
        return None
    # The end of a pause may have ended the operation.
    is_due = bool(operation.due_at and operation.due_at <= now) and not operation.is_leased_at(now)
    if was_interrupted := is_due and operation.lease is not None:
        operation.in_doubt |= operation.memo is None or operation.is_memo_inherited
        operation.lease = None
        operation.save()
        answers.take_early_callbacks(operation)
    target = operation.target
    if operation.is_running and operation.deadline <= now:
        outcomes.time_out(operation)
    elif operation.is_running and target is None:
        outcomes.finish(operation, NetworkSilent("Its target was deleted."))
    elif is_due and operation.due_at and operation.due_at <= now:
        if operation.is_running and target:
            task: Attempt | Probe | None = _next_attempt(operation, target, was_interrupted)
        else:
            task = unknown_outcomes.next_probe_if_any(operation)
        if (
            task
            and target
            and (lease := OPERATIONS.claim(operation_id, _lease_seconds(operation, target)))
        ):
            return operation, task, lease
    return None


def _is_held(operation: Operation) -> bool:
    """A pause does not count against the deadline, which starts again when the pause ends."""
    target, was_held = operation.target, operation.is_held
    operation.is_held = bool(target and target.is_paused)
    if operation.is_held != was_held:
        if was_held:
            seconds = target.deadline_seconds if target and operation.is_running else 0
            operation.deadline = clock.now() + timedelta(seconds=seconds)
        operation.save(update_fields=["is_held", "deadline"])
        if operation.is_running:
            outcomes.update_monitor(
                operation, message="The pause has ended." if was_held else PAUSED
            )
        if operation.is_running and was_held:
            _drop_if_crossed(operation)
    return operation.is_held


def _drop_if_crossed(operation: Operation) -> None:
    """What has waited unsent, and could no longer be recorded, is better not sent."""
    current = placements.recorded(operation.service_id)
    is_unsent = not (operation.may_have_arrived or operation.steps_done)
    try:
        if is_unsent and current and operation.before and operation.after:
            recording.check_state(operation.before, operation.after, current)
            outcomes.rebased(operation, current)
    except Crossed as error:
        outcomes.finish(operation, Crossed(f"It was not sent after the pause: {error.message}"))


def _next_attempt(operation: Operation, target: Target, was_interrupted: bool) -> Attempt:
    work = targets.work_for(operation, target)
    work.was_interrupted = was_interrupted
    is_to_be_sent = operation.memo is None or operation.is_memo_inherited
    if not (is_to_be_sent and work.verb == Verb.CREATE and targets.can_read(target)):
        return Attempt(work, None)
    if not (
        operation.may_have_arrived
        or operation.before is not None
        or placements.unsettled(operation.service_id).exists()
    ):
        return Attempt(work, None)
    placement = placements.of_operation(operation)
    placement.document = None
    return Attempt(work, targets.reading_of(placement, target, work.service))


def _lease_seconds(operation: Operation, target: Target) -> int:
    requests = 1 if operation.memo is None else REQUESTS_IN_A_STEP
    return requests * target.timeout_seconds + LEASE_MARGIN_SECONDS


def _keep_lease(operation: Operation, lease: Lease) -> None:
    if not lease.row.filter(is_running=operation.is_running).update(leased_until=lease.end):
        raise Unreachable("the operation has ended, or another worker has it")


def _attempt(operation: Operation, attempt: Attempt) -> tuple[Outcome | Found, bool]:
    """Also tells whether the step was tried anew, rather than only looked at."""
    work = attempt.work
    if operation.memo is not None:
        waiting = Waiting(work.memo, "Still waiting for the network.", polls=False)
        outcome = driver_calls.check(work) if operation.is_polled else waiting
        is_alive = isinstance(outcome, Waiting) and outcome.polls
        if not operation.is_memo_inherited or is_alive or isinstance(outcome, Confirmed | Refused):
            return outcome, False
    is_first = operation.memo is None
    if attempt.read_first:
        if isinstance(
            found := driver_calls.read(attempt.read_first, is_first=is_first), Found | Retry
        ):
            return found, True
        operation.was_read_absent, is_first = found is not None, False
    work.memo = {}
    return driver_calls.start(work, is_first=is_first), True


def _take(
    operation: Operation, lease: UUID, work: Work, outcome: Outcome | Found, was_sent: bool
) -> None:
    is_own = operation.lease == lease
    is_same_step = operation.steps and operation.step.key == work.key
    if not is_same_step or (operation.is_running and not is_own):
        return
    if is_own:
        operation.lease, operation.is_memo_inherited = None, False
        if was_sent and operation.memo is not None:
            operation.memo, operation.in_doubt = None, True
    if operation.is_running:
        if isinstance(outcome, Found):
            answers.take_found(operation, work, outcome)
        elif not (operation.early_callbacks and isinstance(outcome, Retry)):
            answers.take(operation, work, outcome)
        else:
            operation.in_doubt = True
            outcomes.schedule(operation, answers.RETRY_WAITS[0])
    elif is_own or isinstance(outcome, Confirmed):
        _take_late(operation, work, outcome, was_sent)
    answers.take_early_callbacks(operation)


def _take_late(operation: Operation, work: Work, outcome: Outcome | Found, was_sent: bool) -> None:
    """The operation was cancelled, or passed its deadline, while this worker was at it."""
    if operation.is_unsettled:
        outcomes.schedule(operation, work.target.poll_seconds)
    if isinstance(outcome, Confirmed | Refused | Waiting):
        unknown_outcomes.take_late_answer(operation, work.masked(outcome))
    elif was_sent:
        operation.in_doubt |= not isinstance(outcome, Retry) or outcome.may_have_arrived
        operation.save()
        if operation.is_unsettled and not operation.may_have_arrived:
            unknown_outcomes.close_as_unsent(operation)


def due() -> list[int]:
    return OPERATIONS.ready()
