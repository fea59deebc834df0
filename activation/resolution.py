"""What a person can do about a service that differs from the network, or whose outcome is unknown.

Each takes the placement as the person saw it, and refuses if the network's side has changed since.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from activation import answers, outcomes, placements, requesting, targets, unknown_outcomes, values
from activation.drivers import Absent, Confirmed, Found, Retry, Waiting
from activation.kinds import MONITOR
from activation.managing import MANAGE
from activation.models import Difference, Operation, Placement, Verb
from activation.placements import EXISTENCE
from activation.schemas import REFUSED
from core import actions, reading, vault
from core.actions import Edit
from core.actors import Actor, Leniency, Right
from core.actors.views import view_of
from core.documents import Document
from core.documents.keys import Key
from core.errors import Busy, Forbidden, Invalid, NetworkSilent, Stale, TooLate
from core.filters import EVERYTHING
from core.reading.presenters import Presenter
from inventory.audit import runs
from inventory.kinds import SERVICE
from inventory.states import TERMINATED

RECORD_ONLY = "activation.record_only"


def marked(actor: Actor) -> QuerySet[Any]:
    """Of the services that the actor may see, and of the creates that the actor asked for."""
    rows = Difference.objects.exclude(status="")
    if not (actor.may(Right.VIEW, SERVICE) and actor.may(Right.VIEW, MONITOR)):
        return rows.none()
    if actor.row_filter(SERVICE) == EVERYTHING:
        return rows
    visible = reading.visible(SERVICE, actor).values("public_id")
    held = reading.visible(SERVICE, actor.unrestricted()).values("public_id")
    asked = Operation.objects.filter(user_id=actor.user_id or 0)
    own = asked.filter(monitor__in=reading.visible(MONITOR, actor)).values("service_id")
    return rows.filter(
        Q(service_id__in=visible) | (Q(service_id__in=own) & ~Q(service_id__in=held))
    )


def may_settle(placement: Placement, actor: Actor) -> bool:
    """It writes or sends any part of the service, so it is not for those who see only some."""
    service = placements.subject_of(placement)
    is_open = (
        actor.may_on(Right.CHANGE, SERVICE, service)
        and not view_of(actor, SERVICE, service).hides_any
    )
    return actor.has(MANAGE) and is_open


def _locked(seen: Placement, actor: Actor) -> Placement:
    placements.lock_service(seen.service_id)
    placement = placements.locked(seen.service_id)
    if not placement.status:
        raise TooLate("the service no longer differs from the network")
    if not may_settle(placement, actor):
        raise Forbidden("your roles do not allow you to settle this service")
    if placements.is_busy(placement.service_id):
        raise Busy("the service has an operation in progress")
    if placement.stamp != seen.stamp:
        raise Stale("more has become known of the network since; look at it again")
    runs.note_outdated()
    return placement


def _known(placement: Placement) -> None:
    if placement.status == Placement.Status.UNKNOWN:
        raise Invalid("what the network has is not known; settle that first")


@transaction.atomic
def send_again(seen: Placement, origin: requesting.Origin) -> Operation:
    return requesting.request_resend(_locked(seen, origin.actor).service_id, origin)


@transaction.atomic
def accept_network(seen: Placement, *, actor: Actor) -> None:
    """A service that the network lacks is terminated, so that its record stays."""
    _known(placement := _locked(seen, actor))
    service, theirs = placements.recorded(placement.service_id), placement.held
    if (names := placements.differences(placement, service)) == [placements.LEFT_BEHIND]:
        raise Invalid(
            f"remove its line from {placement.left_behind['name']} by hand, and then say so"
        )
    # The network's present may lie several moves away, or on a version that is retired by now.
    actor = replace(actor, leniency=Leniency(), veils=False)
    presenter = Presenter.of_record(SERVICE, actor)

    def accepted(held: Document) -> Document:
        known = (name for name in names if name not in placements.unseen(placement))
        return values.copied(held, theirs, known) if theirs else held | {"state": TERMINATED}

    if service:
        edit = Edit(Key(placement.service_id), accepted)
        actions.update(SERVICE, [edit], actor=actor, presenter=presenter)
    elif names:
        [made] = actions.create(SERVICE, [theirs], actor=actor, presenter=presenter)
        vault.adopt_reveals(SERVICE, made)
    placements.save(placement)


@transaction.atomic
def declare_in_sync(seen: Placement, *, actor: Actor) -> None:
    """The person knows that the network has the inventory's version, having made it so by hand."""
    actor.require_permission(RECORD_ONLY, "record without the network")
    _known(placement := _locked(seen, actor))
    service = placements.recorded(placement.service_id)
    placement.document, placement.is_missing = service, service is None
    placement.left_behind = None
    placement.revision += 1
    placements.save(placement)


@transaction.atomic
def declare_done(
    seen: Placement,
    operation: Operation,
    *,
    actor: Actor,
    characteristics: Mapping[str, Any] | None = None,
    remote_id: str = "",
) -> None:
    placement, operation = _unsettled(seen, operation, actor)
    told, due_at = f"{actor.name} said that the network made the change.", operation.due_at
    if not operation.is_overtaken:
        operation.is_cancelled = False
        outcomes.finish(operation, Confirmed(characteristics or {}, told, remote_id), actor)
        # The network may yet say otherwise.
        operation.due_at = due_at if operation.memo is not None else None
        operation.save()
        return
    step, stake = operation.step, placements.values_in_doubt(placement, operation)
    if stake == [EXISTENCE]:
        placement.is_missing = step.verb == Verb.DELETE
        placement.document = None if placement.is_missing else step.service
    elif stake:
        placement.document = values.copied(placement.document, step.service, stake)
    placement.revision += 1
    placements.note_remote_id(placement, remote_id)
    outcomes.close(operation, told, actor, outcome=outcomes.outcome_if_confirmed(operation))
    placements.save(placement, "The network made a change after a later one.")


@transaction.atomic
def declare_not_done(
    seen: Placement, operation: Operation, *, actor: Actor, remote_id: str = ""
) -> None:
    """The network is still watched, in case it makes the change after all."""
    placement, operation = _unsettled(seen, operation, actor)
    told = f"{actor.name} said that the network does not have the change."
    placements.note_remote_id(placement, remote_id)
    outcomes.close(operation, told, actor, outcome=REFUSED)
    placements.save(placement)


def _unsettled(seen: Placement, operation: Operation, actor: Actor) -> tuple[Placement, Operation]:
    current = outcomes.locked(operation.pk)
    placement = _locked(seen, actor)
    if not (current and current.is_unsettled and current.service_id == placement.service_id):
        raise TooLate("that operation has been settled")
    return placement, current


def read_back(seen: Placement, *, actor: Actor) -> None:
    """Asks the network now, within the caller's request."""
    with transaction.atomic():
        placement = _locked(seen, actor)
        target = placement.target
        if not (target and target.is_enabled and targets.can_read(target)):
            raise Invalid("its target cannot be asked what it has")
        if target.is_paused:
            raise Invalid("its target is paused")
        unknown = list(placements.unsettled(placement.service_id).select_related("monitor"))
        asked = placement.document or placements.subject_of(placement)
        work = targets.reading_of(placement, target, asked)
    probes = [_probe_again(operation) for operation in unknown]
    if not unknown:
        (probe := unknown_outcomes.Probe(None, work, placement.stamp, is_last=True)).take()
        probes.append(probe)
        with transaction.atomic():
            if isinstance(probe.reading, Found | Absent):
                placements.note_look(placement := _locked(placement, actor), probe.reading, asked)
                placements.save(placement)
    for probe in probes:
        if isinstance(probe.outcome, Waiting) and probe.is_under_way:
            raise Busy(probe.outcome.message)
        if isinstance(probe.reading, Retry):
            raise NetworkSilent(f"the network did not say: {work.masked(probe.reading).reason}")
        if isinstance(probe.outcome, Retry) and placements.unsettled(seen.service_id).exists():
            reason = work.masked(probe.outcome).reason
            raise NetworkSilent(f"the network did not say whether its job has ended: {reason}")
        if not (probe.reading or isinstance(probe.outcome, Confirmed)):
            raise Invalid("this service cannot be read back")


def _probe_again(seen: Operation) -> unknown_outcomes.Probe:
    with transaction.atomic():
        operation = outcomes.locked(seen.pk)
        if operation is None or operation.target is None:
            raise Invalid("its target was deleted")
        if operation.lease:
            raise Busy("a worker is waiting for the network's answer; try again in a moment")
        target = operation.target
        probe = unknown_outcomes.next_probe(operation, target, is_last=True)
    probe.take()
    with transaction.atomic():
        if (operation := outcomes.locked(seen.pk)) and not operation.lease:
            answers.note_exchanges(operation, [e for work in probe.works for e in work.exchanges])
            unknown_outcomes.conclude(operation, target, probe)
    return probe
