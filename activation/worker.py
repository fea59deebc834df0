"""The worker's part: claims an operation, and has its driver take the next step."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from django.db import OperationalError, transaction
from django.db.models.functions import Now

from activation import (
    answers,
    driver_calls,
    outcomes,
    placements,
    recording,
    step_results,
    targets,
    unknown_outcomes,
)
from activation.drivers import Confirmed, Found, Outcome, Refused, Retry, Unknown, Waiting, Work
from activation.models import Operation, Target, Verb
from activation.requesting import PAUSED
from activation.step_results import StepResult
from activation.unknown_outcomes import Probe
from activation.work import OPERATIONS
from core.database import clock, give_back_connection
from core.database.timeouts import is_lock_timeout, limit_lock_waits
from core.documents import Document
from core.errors import Crossed, NetworkSilent
from core.outbound import Unreachable
from core.telemetry import tracing
from core.work import Lease
from core.work.queues import LOCK_WAIT_MS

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
        _probe(operation, task, lease)
        return
    outcome, was_sent = _attempt(operation, task)
    _log(operation, outcome)
    masked = outcome if isinstance(outcome, Found) else task.work.masked(outcome)
    result = StepResult(
        lease.token, task.work.key, masked, was_sent, operation.was_read_absent, _exchanges(works)
    )
    # With a stored answer the lease's token stays, which tells others that an answer is on its way.
    with _transaction(
        lease, lambda: {"stored_answer": result.as_document(), "leased_until": Now()}
    ):
        if current := outcomes.locked(operation_id):
            step_results.take(current, task.work, result)
    if isinstance(outcome, Confirmed | Refused):
        OPERATIONS.extend_deadlines(task.work.target)


def _probe(operation: Operation, probe: Probe, lease: Lease) -> None:
    probe.take()
    _log(operation, probe.reading or probe.outcome)
    with _transaction(lease, lambda: {"lease": None}):
        if current := outcomes.locked(operation.pk):
            answers.note_exchanges(current, _exchanges(probe.works))
            if current.lease == lease.token:
                unknown_outcomes.conclude(current, probe.works[0].target, probe)


@contextmanager
def _transaction(lease: Lease, if_locked: Callable[[], Document]) -> Iterator[None]:
    """An import may hold the service for an hour, so the worker leaves a note and moves on."""
    try:
        with transaction.atomic():
            limit_lock_waits(LOCK_WAIT_MS)
            yield
    except OperationalError as error:
        if is_lock_timeout(error):
            lease.row.update(**if_locked())
        raise


def _exchanges(works: list[Work]) -> list[Document]:
    return sorted((each for work in works for each in work.exchanges), key=lambda each: each["at"])


def _log(operation: Operation, outcome: object) -> None:
    facts = {"monitor": operation.monitor.public_id, "outcome": type(outcome).__name__.lower()}
    steps.info("An activation took a step", extra={"facts": facts})


@transaction.atomic
def _claim(operation_id: int) -> tuple[Operation, Attempt | Probe, Lease] | None:
    limit_lock_waits(LOCK_WAIT_MS)
    operation, now = outcomes.locked(operation_id), clock.now()
    if operation and operation.stored_answer:
        step_results.take_stored(operation)
        return None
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
        if task and target:
            if lease := OPERATIONS.claim(operation_id, _lease_seconds(operation, target)):
                return operation, task, lease
            # The next worker must find the dead lease too, or it would not know of the crash.
            transaction.set_rollback(True)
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
        if not (operation.is_memo_inherited and _is_out_of_sight(outcome)):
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


def _is_out_of_sight(polled: Outcome) -> bool:
    """A poll that merely fails leaves the job running, and a repeat might then be a second one."""
    match polled:
        case Waiting(polls=False) | Retry(is_forgotten=True) | Unknown():
            return True
    return False


def due() -> list[int]:
    return OPERATIONS.ready()
