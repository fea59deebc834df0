"""Works out the steps that take the network from what it has to what an operation asks for."""

from uuid import UUID, uuid5

from activation import placements, recording, targets, values
from activation.drivers import Work
from activation.models import Operation, Placement, Step, Target, Verb
from core.documents import Document
from inventory.conformance import PROVISIONED
from inventory.states import TERMINATED

MOVES = {("active", "suspended"): Verb.SUSPEND, ("suspended", "active"): Verb.RESUME}


def verb_of(before: Document | None, after: Document | None) -> Verb:
    if before is None or after is None:
        return Verb.CREATE if after else Verb.DELETE
    return MOVES.get((before["state"], after["state"]), Verb.UPDATE)


class Planner:
    def __init__(
        self, operation: Operation, target: Target, placement: Placement, monitor_id: str
    ) -> None:
        self.operation, self.target, self.placement = operation, target, placement
        self.monitor_id, self.driver = monitor_id, targets.driver_of(target)
        self.compared = [values.WHOLE_SERVICE, *placements.compared(placement)]
        last = placements.unsettled(operation.service_id).filter(is_overtaken=False, target=target)
        self.unknown = last.last()
        """Once another operation has come between, its key would get a stale answer."""

    def plan(self) -> None:
        """Sets the operation's steps and verb. Raises Invalid if the driver refuses the service."""
        operation, wanted = self.operation, self._wanted()
        steps = self._resumed([step for step in wanted if self._is_needed(step)])
        keys = (str(uuid5(UUID(self.monitor_id), str(n))) for n in range(1, len(steps)))
        operation.steps = [
            step._replace(key=step.key or key)._asdict()
            for step, key in zip(steps, (self.monitor_id, *keys), strict=False)
        ]
        verbs = [step.verb for step in steps or wanted]
        operation.verb = next((verb for verb in verbs if verb != Verb.UPDATE), Verb.UPDATE)

    def _wanted(self) -> list[Step]:
        before, after, placement = self.operation.before, self.operation.after, self.placement
        if after is None:
            return [Step(Verb.DELETE, before, before)]
        if self.unknown and (first := self.unknown.step).verb == Verb.CREATE:
            is_other = values.differing(first.service, after, self.compared)
            return [first, *(self._change(first.service, after) if is_other else ())]
        if self._needs_making():
            create = Step(Verb.CREATE, None, after)
            if before is None or self._is_needed(create):
                return [create]
        if self.operation.is_resend:
            return self._change(self._at_worst(after), after)
        return self._change(before or placement.document, after)

    def _needs_making(self) -> bool:
        """A line that has vanished is made again only when a person says so."""
        before, placement = self.operation.before, self.placement
        is_meant = self.operation.is_resend or not before or before["state"] not in PROVISIONED
        if before and self.operation.after["state"] == TERMINATED:
            return False
        return placement.document is None or (placement.is_missing and is_meant)

    def _at_worst(self, wanted: Document) -> Document:
        """What the network has, if each unknown operation did whatever is now to be undone."""
        theirs: Document = self.placement.document or wanted
        for operation in placements.unsettled(self.operation.service_id):
            if (step := operation.step).verb != Verb.DELETE:
                unwanted = values.differing(step.service, wanted, self.compared)
                sent = placements.sent_by(operation, step)
                unsent = values.left_out(unwanted, sent, step.service, wanted)
                theirs = values.copied(
                    theirs, step.service, (n for n in unwanted if n not in unsent)
                )
        return theirs

    def _change(self, before: Document, after: Document) -> list[Step]:
        """A move and an update are two steps, in the order that has the line active for both."""
        whole = Step(verb_of(before, after), before, after)
        is_more = set(values.differing(before, after, self.compared)) != {values.STATE}
        if whole.verb == Verb.UPDATE or not is_more or self._is_taken_at_once(whole):
            return [whole]
        if whole.verb == Verb.RESUME:
            between = before | {"state": after["state"]}
            steps = [Step(Verb.RESUME, before, between), Step(Verb.UPDATE, between, after)]
        else:
            between = after | {"state": before["state"]}
            steps = [Step(Verb.UPDATE, before, between), Step(Verb.SUSPEND, between, after)]
        return steps if all(map(self._is_needed, steps)) else [whole]

    def _resumed(self, steps: list[Step]) -> list[Step]:
        """Goes on from the unknown step, under its key, if the same is asked for again."""
        if self.unknown is None:
            return steps
        taken = [Step(**each) for each in self.unknown.steps[: self.unknown.steps_done + 1]]
        for earlier in (taken, taken[-1:]):
            if len(steps) >= len(earlier) and all(map(self._is_same, earlier, steps)):
                self.operation.repeats = self.unknown
                return [taken[-1], *steps[len(earlier) :]]
        return steps

    def _is_same(self, one: Step, other: Step) -> bool:
        if one.verb != other.verb:
            return False
        own = [*recording.changed_in(one), *recording.changed_in(other)]
        names = [*placements.compared(self.placement), *own]
        return one.verb == Verb.DELETE or not values.differing(one.service, other.service, names)

    def _is_needed(self, step: Step) -> bool:
        return self.driver.prepare(self._work(step))

    def _is_taken_at_once(self, step: Step) -> bool:
        return self.driver.moves_and_updates_at_once(self._work(step))

    def _work(self, step: Step) -> Work:
        return targets.work_for(self.operation, self.target, step._replace(key=self.monitor_id))
