"""The worker's part: takes an operation one step further, and finds those that were left."""

import logging
from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.utils import timezone

from activation import finishing, masking, targets
from activation.drivers import Confirmed, Outcome, Refused, Retry, Waiting, Work
from activation.models import Operation
from core import dates, tracing
from core.database import give_back_connection
from core.errors import DomainError, NetworkSilent, NotFound, TooLate
from core.outbound import NoAnswer
from core.waking import wake

RETRY_WAITS = (1, 5, 30, 60)
EXCHANGES_KEPT = 50
# A step makes at most two requests; past that, its worker is taken for dead.
REQUESTS_IN_A_STEP = 2
LEASE_MARGIN_SECONDS = 3
LONGEST_TIMER_SECONDS = 90

logger, steps = logging.getLogger(__name__), logging.getLogger("trunkline.activations")


def advance(operation_id: int) -> None:
    asked = Operation.objects.filter(pk=operation_id).values_list("request_id", flat=True)
    with tracing.following(asked.first()):
        _advance(operation_id)


def _advance(operation_id: int) -> None:
    lease = uuid4()
    if not (claimed := _claim(operation_id, lease)):
        return
    operation, work = claimed
    give_back_connection()
    outcome = _step(operation, work)
    facts = {"monitor": operation.monitor.public_id, "outcome": type(outcome).__name__.lower()}
    steps.info("An activation took a step", extra={"facts": facts})
    with transaction.atomic():
        if (current := finishing.locked(operation_id)) is None:
            return
        current.exchanges = [*current.exchanges, *work.exchanges][-EXCHANGES_KEPT:]
        current.save(update_fields=["exchanges"])
        if not current.is_running and isinstance(outcome, Confirmed):
            finishing.note_late(current)
        elif current.is_running and current.lease == lease:
            _settle(current, work, outcome)


@transaction.atomic
def _claim(operation_id: int, lease: UUID) -> tuple[Operation, Work] | None:
    """`due_at` is also the end of the lease, so a dead worker's operation simply falls due."""
    operation, now = finishing.locked(operation_id), timezone.now()
    if operation is None or not operation.is_running:
        return None
    if operation.deadline <= now:
        finishing.time_out(operation)
    elif operation.target is None:
        finishing.finish(operation, NetworkSilent("Its target was deleted."))
    elif operation.due_at and operation.due_at <= now:
        requests = 1 if operation.memo is None else REQUESTS_IN_A_STEP
        seconds = requests * operation.target.timeout_seconds + LEASE_MARGIN_SECONDS
        operation.lease, operation.due_at = lease, now + timedelta(seconds=seconds)
        operation.save(update_fields=["lease", "due_at"])
        return operation, targets.work_of(operation, operation.target, operation.monitor.public_id)
    return None


def _step(operation: Operation, work: Work) -> Outcome:
    try:
        driver = targets.driver_of(work.target)
        return driver.start(work) if operation.memo is None else driver.check(work)
    except NoAnswer as error:
        return Retry(str(error))
    except DomainError as error:
        return Refused(error.message)
    except Exception as error:
        logger.exception("The driver %s failed", work.target.driver)
        return Retry(f"the driver failed with {type(error).__name__}")


def _settle(operation: Operation, work: Work, outcome: Outcome) -> None:
    target = work.target
    wait: float | None = None
    match outcome:
        case Confirmed():
            return finishing.finish(operation, outcome)
        case Refused(reason):
            return finishing.finish(operation, Refused(masking.masked_text(reason, work.secrets)))
        case Waiting(memo, message, polls):
            operation.memo, wait = memo, target.poll_seconds if polls else None
        case Retry(reason, after):
            reason = masking.masked_text(reason, work.secrets)
            # Once the far side has the request, only the deadline ends the asking.
            if operation.memo is None and operation.retries >= target.retries:
                return finishing.finish(
                    operation, NetworkSilent(f"The network did not confirm it: {reason}")
                )
            backoff = RETRY_WAITS[min(operation.retries, len(RETRY_WAITS) - 1)]
            wait = max(after, backoff if operation.memo is None else target.poll_seconds)
            operation.retries += operation.memo is None
            message = f"Trying again after: {reason}"
    now = timezone.now()
    remaining = (operation.deadline - now).total_seconds()
    wait = max(min(remaining if wait is None else wait, remaining), 0)
    operation.lease, operation.due_at = None, now + timedelta(seconds=wait)
    operation.save()
    finishing.tell(operation, message=message)
    if wait <= LONGEST_TIMER_SECONDS:
        transaction.on_commit(lambda: wake("activation.tasks.advance", operation.pk, after=wait))
    return None


def due() -> list[int]:
    now = timezone.now()
    running = Operation.objects.filter(is_running=True)
    return list(
        (running.filter(due_at__lte=now) | running.filter(deadline__lte=now)).values_list(
            "pk", flat=True
        )
    )


def called_back(secret: str, body: Any) -> None:
    """The secret serves for one outcome; word of mere progress does not use it up."""
    with transaction.atomic():
        found = (
            Operation.objects.filter(callback_secret=secret).values_list("pk", flat=True).first()
        )
        operation = finishing.locked(found or 0)
        if operation is None or operation.callback_secret != secret or operation.target is None:
            raise NotFound("no operation waits for this callback")
        work = targets.work_of(operation, operation.target, operation.monitor.public_id)
        outcome = targets.driver_of(work.target).called_back(work, body)
        is_final, was_running = isinstance(outcome, Confirmed | Refused), operation.is_running
        told = {
            "at": dates.write(timezone.now()),
            "request": "Callback",
            "answer": masking.masked_json(body, work.secrets),
        }
        operation.exchanges = [*operation.exchanges, told][-EXCHANGES_KEPT:]
        operation.callback_secret = None if is_final else secret
        operation.save()
        if is_final and was_running:
            _settle(operation, work, outcome)
        elif isinstance(outcome, Confirmed):
            finishing.note_late(operation)
    if not was_running:
        raise TooLate(f"the operation has already ended as {operation.monitor.state}")
