"""Keeps what the network has of each service, and marks the services that differ from it.

A mark is derived: it comes when the two sides part, and goes when they agree again.
"""

from collections.abc import Collection
from dataclasses import replace

from django.db.models import QuerySet
from django.utils import timezone

from activation import secrets, targets, values
from activation.drivers import Absent, Confirmed, Found, Reading
from activation.kinds import MONITOR
from activation.models import Operation, Placement, Step, Target, Verb
from activation.schemas import IN_PROGRESS
from core import reading
from core.actors import Actor, Right, system_actor
from core.database.locks import lock, slot_for
from core.documents import Document
from core.documents.keys import Key
from core.models import Entity
from inventory.audit import runs
from inventory.conformance import PROVISIONED
from inventory.kinds import SERVICE
from inventory.secrets import sealed_names
from inventory.states import TERMINATED

Status = Placement.Status
EXISTENCE = "service"
"""In a list of differences: one side has the service, and the other has not."""
LEFT_BEHIND = "target"
"""In a list of differences: a former target may still have the line."""
# What a network makes of a new service when it is told no state.
NEW_LINE = {"state": "active"}
LEFT_WITH_THE_LINE = ("target_id", "document", "remote_id", "url")
PLANNED = ("feasibilityChecked", "designed", "reserved")


def lock_service(service_id: str) -> None:
    """Comes before any row of the service, its operations or its placement is locked."""
    lock("activation", [slot_for(service_id)])


def recorded(service_id: str, lock: reading.Lock = reading.Lock.NONE) -> Document | None:
    """The inventory's side, whole. Not for showing."""
    found = reading.find(SERVICE, [Key(service_id)], actor=system_actor("activation"), lock=lock)
    return next((service.document for service in found.values()), None)


def locked(service_id: str) -> Placement:
    """The service's row is locked first, as in a write through TMF638. A new one is not saved."""
    service = recorded(service_id, reading.Lock.UPDATE)
    held = Placement.objects.select_for_update().filter(service_id=service_id).first()
    return held or Placement(service_id=service_id, document=service, is_missing=service is None)


def of_operation(operation: Operation) -> Placement:
    placement = locked(operation.service_id)
    placement.target = placement.target or operation.target
    return placement


def move_to(placement: Placement, target: Target | None) -> None:
    """What is known of one network, such as its id for the service, does not hold for another."""
    old = placement.target
    if target and old != target:
        if placement.url != target.url:
            placement.remote_id = ""
        if not (old and old.driver == target.driver and targets.is_same_network(old, target)):
            placement.is_made = False
            placement.is_missing &= old is None or placement.document is None
    placement.target = target


def transfer(placement: Placement, target: Target) -> None:
    """To a network that has never heard of the service."""
    assert placement.target is not None
    left = {name: getattr(placement, name) for name in LEFT_WITH_THE_LINE}
    placement.left_behind = left | {"name": placement.target.name}
    move_to(placement, target)
    placement.document, placement.is_missing, placement.remote_id = None, True, ""


def undo_transfer(service: Document) -> None:
    """If a change undoes the move to another target before that has made it."""
    placement = locked(service["id"])
    if placement.left_behind and placement.document is None and placement.status != Status.UNKNOWN:
        target = targets.target_for(service, None)
        if target and target.pk == placement.left_behind["target_id"]:
            for name in LEFT_WITH_THE_LINE:
                setattr(placement, name, placement.left_behind[name])
            placement.left_behind, placement.is_missing, placement.is_made = None, False, True
            placement.save()


def used_another_target(placement: Placement, operation: Operation) -> bool:
    """Whether the operation went to another network than the one that has the line."""
    holder, target = placement.target, operation.target
    return bool(
        holder and target and holder != target and not targets.is_same_network(holder, target)
    )


def assume_in_sync(service: Document, target: Target) -> None:
    """Before a change that the network is not told of, in a service that activation has not met."""
    placement = locked(service["id"])
    if not placement.pk:
        placement.target = target
        if service["state"] in PLANNED:
            placement.document, placement.is_missing = None, True
        placement.save()


def unsettled(service_id: str) -> QuerySet[Operation]:
    return Operation.objects.filter(service_id=service_id, is_unsettled=True).order_by("pk")


def subject_of(placement: Placement) -> Document:
    """The service as the inventory has it, or else as the network has it or was asked to."""
    if service := recorded(placement.service_id) or placement.document:
        return service
    unknown = unsettled(placement.service_id).last()
    return unknown.step.service if unknown else {}


def is_busy(service_id: str) -> bool:
    return Operation.objects.filter(service_id=service_id, is_running=True).exists()


def running(service_id: str, actor: Actor) -> Entity | None:
    """The monitor of the operation in progress, if the actor may see it."""
    if not actor.may(Right.VIEW, MONITOR):
        return None
    return reading.visible(MONITOR, actor).filter(service_id=service_id, state=IN_PROGRESS).first()


def compared(placement: Placement) -> list[str]:
    return [*targets.held_values(placement.target), *placement.disputed]


def unseen(placement: Placement) -> list[str]:
    """The values that the network's document lacks only because they are not known."""
    theirs = placement.document or {}
    return [name for name in placement.unseen if values.value_of(theirs, name) is None]


def differences(placement: Placement, service: Document | None) -> list[str]:
    """Without a target nothing new comes to differ, but a mark stays until it is settled."""
    if placement.target_id is None and not placement.status:
        return []
    return _between(placement, service) or [LEFT_BEHIND] * bool(placement.left_behind)


def _between(placement: Placement, service: Document | None) -> list[str]:
    theirs = placement.held
    if service is None:
        return [EXISTENCE] * (theirs is not None and theirs.get("state") != TERMINATED)
    if theirs is None:
        return [EXISTENCE] * (placement.is_missing and service.get("state") in PROVISIONED)
    if theirs.get("state") == service.get("state") == TERMINATED:
        return []
    return values.differing(service, theirs, compared(placement))


def save(placement: Placement, cause: str = "") -> None:
    """With its mark. `cause` says what has happened, in case the two sides now differ."""
    save_compared_with(placement, recorded(placement.service_id), cause)


def save_compared_with(placement: Placement, service: Document | None, cause: str) -> None:
    if placement.target_id is None and placement.document:
        # A target that was deleted leaves its lines to whichever matches them.
        move_to(placement, targets.target_for(service, placement.document))
    differing = differences(placement, service)
    is_unknown = unsettled(placement.service_id).exists()
    placement.status = Status.UNKNOWN if is_unknown else Status.DIFFERS if differing else ""
    placement.disputed = [name for name in placement.disputed if name in differing]
    placement.unseen = unseen(placement)
    placement.since = (placement.since or timezone.now()) if placement.status else None
    placement.cause = (cause or placement.cause) if differing else ""
    if service is not None or placement.status or is_busy(placement.service_id):
        placement.save()
    elif placement.pk:
        placement.delete()


def track_sent_values(placement: Placement, operation: Operation) -> None:
    """What the operation sent is compared from now on, even if no call names it."""
    for step in (Step(**each) for each in operation.steps):
        placement.disputed = sorted({*placement.disputed, *changes_sent(operation, step)})


def changes_sent(operation: Operation, step: Step) -> list[str]:
    sides = step.before or {}, step.service
    changed = values.differing(*sides, [values.WHOLE_SERVICE])
    unsent = values.left_out(changed, sent_by(operation, step), *sides)
    return [name for name in changed if name not in unsent]


def sent_by(operation: Operation, step: Step) -> Collection[str]:
    if operation.target is None:
        return [values.WHOLE_SERVICE]
    work = targets.work_for(operation, operation.target, step)
    return targets.driver_or_default(operation.target).sent_values(work)


def note_confirmed(placement: Placement, operation: Operation, outcome: Confirmed) -> None:
    """The network has taken the operation's present step, as far as that was sent."""
    if used_another_target(placement, operation):
        operation.assigned |= outcome.characteristics
        placement.cause = f"A change went to {operation.target}, but {placement.target} has it."
        return
    step, placement.revision = operation.step, placement.revision + 1
    placement.is_missing = step.verb == Verb.DELETE
    placement.is_made |= step.verb == Verb.CREATE
    if placement.is_missing:
        placement.document, placement.remote_id = None, ""
        return
    # A resend starts from the worst that unknown outcomes may have left.
    former = step.before if operation.is_resend else placement.document or step.before
    former = NEW_LINE if step.verb == Verb.CREATE or former is None else former
    sides, sent, held = (former, step.service), sent_by(operation, step), compared(placement)
    changed = values.differing(step.before or former, step.service, [values.WHOLE_SERVICE, *held])
    kept = values.left_out(values.differing(*sides, held), sent, *sides)
    theirs = values.copied(step.service, former, kept)
    theirs = values.with_characteristics(theirs, outcome.characteristics)
    placement.document = theirs | ({"state": outcome.state} if outcome.state else {})
    unsent = kept if step.before is None else values.left_out(changed, sent, *sides)
    unsent += values.missed_by_parts(changed, sent, step.before or {}, step.service)
    if placement.document["state"] != step.service["state"] and values.STATE in changed:
        unsent.append(values.STATE)
    if operation.before is None and step.before:
        # A new service has taken over a line, and with it what the network once assigned.
        operation.assigned |= {
            values.title_of(name): values.value_of(former, name)
            for name in values.spelt_out([values.EVERY_CHARACTERISTIC], former)
            if name in kept and values.value_of(step.service, name) is None
        }
        unsent = [name for name in unsent if values.value_of(step.service, name) is not None]
    given = [values.characteristic(name) for name in outcome.characteristics]
    operation.unsent = sorted({*operation.unsent, *unsent} - {*given})
    operation.assigned |= _newly_assigned(operation.step, former, outcome)
    note_remote_id(placement, outcome.remote_id)


def _newly_assigned(step: Step, former: Document, outcome: Confirmed) -> Document:
    """The assigned values, but for those where the inventory has gone its own way."""
    before, after = step.before, step.service
    names = [values.characteristic(name) for name in outcome.characteristics]
    parted = set(values.differing(former, before, names) if before else ())
    parted -= set(values.differing(before or {}, after, names))
    return {
        name: value
        for name, value in outcome.characteristics.items()
        if values.characteristic(name) not in parted
    }


def note_remote_id(placement: Placement, remote_id: str) -> None:
    if remote_id and placement.target:
        placement.remote_id, placement.url = remote_id, placement.target.url


def note_reading(placement: Placement, found: Reading, asked: Document) -> None:
    was = placement.is_missing, placement.document
    placement.revision += 1
    placement.is_missing = isinstance(found, Absent)
    if not isinstance(found, Absent):
        theirs = secrets.with_told(placement.document or asked, found.characteristics, asked)
        placement.document = theirs | ({"state": found.state} if found.state else {})
        note_remote_id(placement, found.remote_id)
    if was != (placement.is_missing, placement.document):
        placement.cause = "Reading the service back showed it."
        runs.note_outdated()


def note_look(placement: Placement, found: Reading, asked: Document) -> None:
    """A reading that follows no request of ours. A line that is news need not have our secrets."""
    if isinstance(found, Found) and placement.held is None:
        own = (name for each in (asked, placement.document or {}) for name in sealed_names(each))
        unseen = sorted({*own, *found.masked} - found.characteristics.keys())
        placement.unseen = [*map(values.characteristic, unseen)]
        found = replace(found, characteristics={**dict.fromkeys(unseen), **found.characteristics})
    note_reading(placement, found, asked)


def values_in_doubt(placement: Placement, operation: Operation) -> list[str]:
    """What would differ from the placement if the operation's step were carried out now."""
    step, theirs = operation.step, placement.held
    if step.verb == Verb.DELETE:
        return [EXISTENCE] * (theirs is not None)
    if theirs is None:
        return [EXISTENCE] * (step.verb == Verb.CREATE)
    differing = values.differing(theirs, step.service, compared(placement))
    unsent = values.left_out(differing, sent_by(operation, step), theirs, step.service)
    return [name for name in differing if name not in unsent]
