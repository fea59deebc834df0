"""Which target a service goes to, and what its driver is given."""

from collections.abc import Collection
from functools import partial

from django.conf import settings

from access.restrictions import read_row_filter
from activation import secrets
from activation.drivers import Driver, Work, drivers
from activation.drivers.base import USUALLY_HELD
from activation.models import READ, Operation, Placement, Step, Target
from core.documents import Document
from core.editions import MARK
from core.errors import Unavailable
from core.filters import matches
from inventory.kinds import SERVICE

CALLBACK_PATH = "api/activation/callback"
MANUAL = "manual"


def target_for(
    before: Document | None, after: Document | None, *, is_enabled: bool = True
) -> Target | None:
    """The first that matches the service as it was, or else as it will be."""
    targets = list(Target.objects.filter(is_enabled=is_enabled))
    return next((t for each in (before, after) if each for t in targets if takes(t, each)), None)


def route(before: Document | None, after: Document | None) -> Target | None:
    """The target that a change goes to: the one that made the line, or else one that matches."""
    matching = target_for(before, after)
    placed = Placement.objects.filter(service_id=(after or before or {})["id"])
    holder = placed.filter(is_made=True, is_missing=False).select_related("target").first()
    if not (holder and holder.target and holder.target.is_enabled):
        return matching
    return matching if matching and is_same_network(holder.target, matching) else holder.target


def is_same_network(one: Target, other: Target) -> bool:
    """Engineers work on whichever network has the line."""
    is_by_hand = MANUAL in (one.driver, other.driver)
    return is_by_hand or (one.driver, one.url, one.options) == (
        other.driver,
        other.url,
        other.options,
    )


def takes(target: Target, service: Document) -> bool:
    return matches(read_row_filter(SERVICE, target.filter), service)


def driver_of(target: Target) -> Driver:
    if target.driver not in drivers():
        raise Unavailable(
            f"the driver {target.driver} of the target {target.name} is not installed"
        )
    return drivers()[target.driver]


def driver_or_default(target: Target) -> Driver:
    """For what must go on when a driver has been uninstalled, such as writes through TMF638."""
    return drivers().get(target.driver, Driver())


def held_values(target: Target | None) -> Collection[str]:
    return driver_or_default(target).held_values(target) if target else USUALLY_HELD


def can_read(target: Target | None) -> bool:
    return target is not None and driver_or_default(target).can_read(target)


def _unmarked(service: Document) -> Document:
    return {name: value for name, value in service.items() if name != MARK}


def work_of(operation: Operation, target: Target, key: str) -> Work:
    """The whole operation as one step."""
    step = Step(operation.verb, operation.before, operation.after or operation.before, key)
    return work_for(operation, target, step)


def work_for(operation: Operation, target: Target, step: Step | None = None) -> Work:
    step = step or operation.step
    root_url = settings.PUBLIC_URL or operation.root_url
    work = _work(target, step, Placement.objects.filter(service_id=operation.service_id).first())
    work.callback_url = f"{root_url}/{CALLBACK_PATH}/{operation.callback_secret}"
    work.memo = operation.memo or operation.first_memo or {}
    return work


def reading_of(placement: Placement, target: Target, service: Document) -> Work:
    return _work(target, Step(READ, placement.document, service), placement)


def _work(target: Target, step: Step, placement: Placement | None) -> Work:
    is_same_peer = placement and (placement.target_id == target.pk or placement.url == target.url)
    stored = [_unmarked(each) for each in (step.service, step.before) if each is not None]
    (service, *before), marked = secrets.opened(*stored)
    return Work(
        verb=step.verb,
        service=service,
        before=before[0] if before else None,
        marked=marked,
        stored_services=stored,
        last_known=placement.document if placement and is_same_peer else None,
        assigned_in=partial(driver_or_default(target).assigned_in, target),
        target=target,
        key=step.key,
        callback_url="",
        memo={},
        remote_id=placement.remote_id if placement and is_same_peer else "",
    )
