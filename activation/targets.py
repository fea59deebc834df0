"""Which target a service goes to, and what its driver is given."""

from django.conf import settings

from access.restrictions import read_row_filter
from activation.drivers import Driver, Work, drivers
from activation.models import Operation, Target
from core.documents import Document
from core.editions import MARK
from core.errors import Unavailable
from core.filters import matches
from inventory.kinds import SERVICE

CALLBACK_PATH = "api/activation/callback"


def target_for(before: Document | None, after: Document | None) -> Target | None:
    """A service stays with the target that has it, even when a change makes it match another."""
    targets = [
        (t, read_row_filter(SERVICE, t.filter)) for t in Target.objects.filter(is_enabled=True)
    ]
    found = (
        t
        for document in (before, after)
        if document
        for t, node in targets
        if matches(node, document)
    )
    return next(found, None)


def driver_of(target: Target) -> Driver:
    if target.driver not in drivers():
        raise Unavailable(
            f"the driver {target.driver} of the target {target.name} is not installed"
        )
    return drivers()[target.driver]


def _unmarked(service: Document) -> Document:
    return {name: value for name, value in service.items() if name != MARK}


def work_of(operation: Operation, target: Target, key: str) -> Work:
    root_url = settings.PUBLIC_URL or operation.root_url
    return Work(
        verb=operation.verb,
        service=_unmarked(operation.after or operation.before),
        before=operation.before and _unmarked(operation.before),
        target=target,
        key=key,
        callback_url=f"{root_url}/{CALLBACK_PATH}/{operation.callback_secret}",
        memo=operation.memo or {},
    )
