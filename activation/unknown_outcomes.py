"""Settles unknown outcomes: by a late answer, by polling on, or by reading the service back."""

from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

from activation import driver_calls, outcomes, placements, targets, values
from activation.drivers import (
    Absent,
    Confirmed,
    Found,
    Outcome,
    Reading,
    Refused,
    Retry,
    Waiting,
    Work,
)
from activation.models import Operation, Placement, Target, Verb
from activation.placements import EXISTENCE
from activation.schemas import DONE, REFUSED, UNKNOWN
from core.database import clock
from core.documents import Document
from inventory.states import TERMINATED

LONGEST_PAUSE_SECONDS = 300
# For so long after the settling time, a look that got no answer is repeated.
GRACE_SECONDS = 300
READ_BACK = "Reading the service back showed that the network has done it."
OVERTAKEN = (
    "The network confirmed it afterwards. A later operation was sent in between,"
    " and it is not known which of the two came last."
)


@dataclass
class Probe:
    """One look at the network, for an operation that has ended."""

    poll: Work | None
    read: Work | None
    stamp: tuple[int, int]
    """Of the placement. If that has changed since, the reading may be out of date."""
    is_last: bool
    outcome: Outcome | None = None
    reading: Reading | Retry | None = None

    def take(self) -> None:
        """Outside any transaction."""
        self.outcome = driver_calls.check(self.poll) if self.poll else None
        if self.read and not (self.is_under_way or isinstance(self.outcome, Confirmed)):
            self.reading = driver_calls.read(self.read, is_first=self.poll is None)

    @property
    def is_under_way(self) -> bool:
        """What the network has halfway through its work says nothing of the end."""
        return isinstance(self.outcome, Waiting) and self.outcome.polls

    @property
    def has_failed(self) -> bool:
        return isinstance(self.outcome, Retry) or isinstance(self.reading, Retry)

    @property
    def works(self) -> list[Work]:
        return [work for work in (self.poll, self.read) if work]


def next_probe_if_any(operation: Operation) -> Probe | None:
    """For an operation that has ended and is due."""
    operation.due_at = None
    if operation.late_confirmation is not None:
        take_late_confirmation(operation)
        return None
    if target := operation.target:
        if (probe := next_probe(operation, target)).works:
            return probe
        conclude(operation, target, probe)
    operation.save()
    return None


def next_probe(operation: Operation, target: Target, *, is_last: bool = False) -> Probe:
    placement, poll, read = placements.of_operation(operation), None, None
    if operation.memo is not None and operation.is_polled and not operation.late_confirmation:
        poll = targets.work_for(operation, target)
    if _can_read(operation, placement) and not placements.is_busy(operation.service_id):
        is_own = _may_be_recorded(operation) or placement.document is None
        service = operation.step.service if is_own else placement.document
        read = targets.reading_of(placement, target, service)
    is_last = is_last or clock.now() >= _end_of_watch(operation, target)
    return Probe(poll, read, placement.stamp, is_last)


def _can_read(operation: Operation, placement: Placement) -> bool:
    return targets.can_read(operation.target) and not placements.used_another_target(
        placement, operation
    )


def _end_of_watch(operation: Operation, target: Target) -> datetime:
    return operation.deadline + timedelta(seconds=target.settle_seconds)


def conclude(operation: Operation, target: Target, probe: Probe) -> None:
    """The caller holds the operation's row."""
    placement = placements.of_operation(operation)
    is_busy = placements.is_busy(operation.service_id)
    is_current = placement.stamp == probe.stamp and not is_busy
    steps_done, was_over, operation.lease = operation.steps_done, operation.is_over, None
    if probe.outcome and probe.poll:
        take_late_answer(operation, probe.poll.masked(probe.outcome))
    if is_current and probe.read and isinstance(probe.reading, Found | Absent):
        is_last = probe.is_last and not _may_be_at_work(operation, target, probe)
        _take_reading(operation, probe.reading, probe.read, is_last=is_last)
    can_read, left = _can_read(operation, placement), _seconds_left(operation, target)
    can_poll = operation.memo is not None and (
        probe.is_under_way or isinstance(probe.outcome, Retry)
    )
    is_confirmed = operation.steps_done > steps_done or _outcome_of(operation) == DONE
    may_yet_show = can_read and operation.may_have_arrived and not is_confirmed
    is_worth_it = operation.steps_done == steps_done if can_poll else may_yet_show
    # A poll that brings an overtaken confirmation has read nothing, and makes a reading necessary.
    had_last_look = is_current and probe.read and probe.is_last and operation.is_over == was_over
    is_repeated = probe.has_failed and left > -GRACE_SECONDS
    is_owed = operation.late_confirmation is not None or (
        operation.is_unsettled and (is_repeated or (can_read and not had_last_look))
    )
    _look_again(operation, target, left, is_due=is_owed or (is_worth_it and left > 0))


def _seconds_left(operation: Operation, target: Target) -> float:
    return (_end_of_watch(operation, target) - clock.now()).total_seconds()


def _may_be_at_work(operation: Operation, target: Target, probe: Probe) -> bool:
    """A poll that fails does not say that the network's job has ended."""
    is_in_grace = _seconds_left(operation, target) > -GRACE_SECONDS
    return isinstance(probe.outcome, Retry) and (operation.was_under_way or is_in_grace)


def _look_again(operation: Operation, target: Target, left: float, *, is_due: bool) -> None:
    if not is_due:
        operation.due_at = None
        return operation.save()
    pause = min((clock.now() - operation.deadline).total_seconds() / 4, LONGEST_PAUSE_SECONDS)
    if -GRACE_SECONDS < left < 0:
        left = -left / 2
    return outcomes.schedule(operation, max(min(pause, left), target.poll_seconds))


def _outcome_of(operation: Operation) -> str:
    return str(operation.monitor.document.get("outcome", ""))


def _may_be_recorded(operation: Operation) -> bool:
    """Whether a confirmation would now be the latest word on the service."""
    is_open = operation.steps_done < len(operation.steps) and _outcome_of(operation) != DONE
    return is_open and not operation.is_overtaken and operation.may_have_arrived


def take_late_answer(operation: Operation, outcome: Outcome, *, was_sent: bool = False) -> None:
    """An answer that comes after its operation has ended: if `was_sent`, to the request itself."""
    match outcome:
        case Confirmed() if _outcome_of(operation) != DONE and not operation.is_over:
            operation.late_confirmation = asdict(outcome)
            take_late_confirmation(operation)
        case Refused() if operation.in_doubt and (was_sent or _outcome_of(operation) != DONE):
            operation.memo = None
        case Refused() if operation.is_unsettled:
            outcomes.finish(operation, outcome)
            operation.memo = None
        case Refused(reason) if _outcome_of(operation) == DONE:
            _take_late_refusal(operation, reason)
        case Waiting(memo, _, polls):
            operation.memo, operation.is_polled, operation.was_under_way = memo, polls, polls
    operation.save()


def take_late_confirmation(operation: Operation) -> None:
    if placements.is_busy(operation.service_id):
        return outcomes.schedule(
            operation, operation.target.poll_seconds if operation.target else 1
        )
    confirmed = Confirmed(**operation.late_confirmation)
    if not operation.is_overtaken:
        return outcomes.finish(operation, confirmed)
    placement = placements.of_operation(operation)
    placements.note_remote_id(placement, placement.remote_id or confirmed.remote_id)
    placement.revision += 1
    operation.late_confirmation = operation.memo = None
    if placements.values_in_doubt(placement, operation):
        operation.is_unsettled = operation.in_doubt = operation.is_over = True
        outcomes.schedule(operation, 0)
        outcomes.add_to_message(operation, OVERTAKEN, outcome=UNKNOWN)
    else:
        outcomes.close(operation, outcomes.LATE, outcome=outcomes.outcome_if_confirmed(operation))
    return placements.save(placement)


def close_as_unsent(operation: Operation) -> None:
    operation.due_at = None
    outcomes.close(operation, "It turned out not to have reached the network.", outcome=REFUSED)
    placements.save(placements.of_operation(operation))


def _take_late_refusal(operation: Operation, reason: str) -> None:
    """It was settled as done, and now the network says otherwise."""
    operation.memo, reason = None, outcomes.for_requester(operation, reason)
    outcomes.add_to_message(operation, f"The network refused it afterwards: {reason}")
    if not operation.is_overtaken:
        placement, before = placements.of_operation(operation), operation.step.before
        placement.document, placement.is_missing = before, before is None
        placement.revision += 1
        placements.save(placement, "The network refused a change that had been recorded as done.")


def confirm_by_reading(operation: Operation, found: Reading) -> None:
    """Values that were not asked for count as assigned. Others that differ are marked."""
    asked, before = operation.step.service, operation.step.before or {}
    confirmed = Confirmed(message=READ_BACK)
    if isinstance(found, Found):
        assigned = {
            name: value
            for name, value in found.characteristics.items()
            if value is not None
            and not before
            and values.value_of(asked, values.characteristic(name)) is None
        }
        confirmed = Confirmed(assigned, READ_BACK, found.remote_id)
    outcomes.finish(operation, confirmed)
    _save_reading(placements.of_operation(operation), found, asked)


def _save_reading(placement: Placement, found: Reading, asked: Document) -> None:
    placements.note_reading(placement, found, asked)
    placements.save(placement)


def _take_reading(operation: Operation, found: Reading, read: Work, *, is_last: bool) -> None:
    placement, is_open = placements.of_operation(operation), _may_be_recorded(operation)
    stake = placements.values_in_doubt(placement, operation)
    sent = placements.changes_sent(operation, operation.step)
    shown = _shown_by(found, operation, [*stake, *sent])
    is_covered = all(name in shown for name in stake)
    is_done = is_covered and bool(shown) and all(shown.values())
    if is_open and is_done:
        return confirm_by_reading(operation, found)
    is_final = is_last or operation.is_over
    if is_open and operation.is_unsettled and not is_final:
        return None
    if operation.is_unsettled and is_final:
        if is_open and not all(shown.values()):
            told = "Reading the service back showed that the network does not have the change."
            outcomes.close(operation, told, outcome=REFUSED)
        elif not (stake or sent) if is_open else is_covered:
            # What the network has is known again, though perhaps not which operation gave it that.
            outcome = outcomes.outcome_if_confirmed(operation) if operation.is_over else UNKNOWN
            outcomes.close(operation, "The service has been read back since.", outcome=outcome)
    return _save_reading(placement, found, read.stored_service)


def _shown_by(found: Reading, operation: Operation, names: list[str]) -> dict[str, bool]:
    """Of the values that the reading tells of, whether each is as the step would leave it."""
    step = operation.step
    if isinstance(found, Absent):
        is_gone = step.verb == Verb.DELETE or (step.before and step.service["state"] == TERMINATED)
        return dict.fromkeys([EXISTENCE, *names], bool(is_gone))
    if step.verb in (Verb.CREATE, Verb.DELETE):
        return dict.fromkeys([EXISTENCE, *names], step.verb == Verb.CREATE)
    theirs = values.with_characteristics({"state": found.state}, found.characteristics)
    told = [*map(values.characteristic, found.characteristics), *[values.STATE] * bool(found.state)]
    other = values.differing(theirs, step.service, told)
    return {name: name not in other for name in names if name in told}
