"""Takes what a worker brings back from one step, at once or after it has waited in the row."""

from dataclasses import dataclass, fields
from typing import Self
from uuid import UUID

from activation import answers, outcomes, targets, unknown_outcomes
from activation.drivers import Confirmed, Found, Outcome, Refused, Retry, Unknown, Waiting, Work
from activation.models import Operation
from core.documents import Document

TYPES = {each.__name__: each for each in (Confirmed, Refused, Unknown, Retry, Waiting, Found)}


@dataclass(frozen=True)
class StepResult:
    lease: UUID
    key: str
    """The step's idempotency key."""
    outcome: Outcome | Found
    was_sent: bool
    """Whether the step was tried anew, rather than only polled."""
    was_read_absent: bool
    exchanges: list[Document]

    def as_document(self) -> Document:
        name = next(name for name, each in TYPES.items() if isinstance(self.outcome, each))
        outcome = {field.name: getattr(self.outcome, field.name) for field in fields(TYPES[name])}
        return vars(self) | {"lease": str(self.lease), "outcome": outcome, "type": name}

    @classmethod
    def from_document(cls, document: Document) -> Self:
        own = dict(document)
        outcome = TYPES[own.pop("type")](**own.pop("outcome"))
        return cls(lease=UUID(own.pop("lease")), outcome=outcome, **own)


def take_stored(operation: Operation) -> None:
    result, operation.stored_answer = StepResult.from_document(operation.stored_answer), None
    operation.save(update_fields=["stored_answer"])
    if operation.target:
        take(operation, targets.work_for(operation, operation.target), result)


def take(operation: Operation, work: Work, result: StepResult) -> None:
    answers.note_exchanges(operation, result.exchanges)
    outcome, was_sent, is_own = result.outcome, result.was_sent, operation.lease == result.lease
    operation.was_read_absent = result.was_read_absent
    is_same_step = operation.steps and operation.step.key == result.key
    if not is_same_step or (operation.is_running and not is_own):
        return
    if is_own:
        operation.lease = None
        operation.is_memo_inherited &= isinstance(outcome, Retry) and not was_sent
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
        unknown_outcomes.take_late_answer(operation, work.masked(outcome), was_sent=was_sent)
    elif was_sent:
        operation.in_doubt |= not isinstance(outcome, Retry) or outcome.may_have_arrived
        operation.save()
        if operation.is_unsettled and not operation.may_have_arrived:
            unknown_outcomes.close_as_unsent(operation)
    if was_sent and operation.is_unsettled and not isinstance(outcome, Confirmed):
        operation.resume_first_wait()
        operation.save()
