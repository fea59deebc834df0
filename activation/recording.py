"""Writes a confirmed operation into the inventory, as a merge onto the service as it now is."""

from dataclasses import replace

from django.contrib.auth.models import User

from access.rights import actor_for_user
from activation import placements, values
from activation.kinds import ALREADY_CHECKED
from activation.models import Operation, Step
from core import actions, vault
from core.actions import Edit, Removal
from core.actors import Actor, Door, Leniency
from core.documents import Document, Path, quote
from core.documents.keys import Key
from core.editions import MARK
from core.errors import Crossed, Fault
from core.patches.three_way import Merged, three_way
from core.reading.presenters import Presenter
from inventory.kinds import SERVICE


def actor_of(operation: Operation) -> Actor:
    """The rights were checked when it was asked for; what the network has done must be recorded."""
    name = operation.monitor.document["requestedBy"]
    return Actor(name, Door.ACTIVATION, grants=None, user_id=operation.user_id)


def requester_of(operation: Operation) -> Actor:
    """With the rights of today. A monitor is worded within them."""
    user = User.objects.filter(pk=operation.user_id).first() if operation.user_id else None
    return actor_for_user(user, Door.API, claims=operation.claims) if user else actor_of(operation)


def changed_by(operation: Operation) -> list[str]:
    return values.differing(operation.before or {}, _result(operation), [values.WHOLE_SERVICE])


def changed_in(step: Step) -> list[str]:
    return values.differing(step.before or {}, step.service, [values.WHOLE_SERVICE])


def _result(operation: Operation) -> Document:
    return values.with_characteristics(operation.after or {}, operation.assigned)


def record(operation: Operation) -> tuple[Document | None, list[Fault]]:
    """Gives the service, and the values that were left alone because another write changed them.

    The caller holds the service's row.
    """
    actor = replace(
        actor_of(operation),
        confirmation=_confirmation(operation),
        on_behalf_of=requester_of(operation),
    )
    key, current = Key(operation.service_id), placements.recorded(operation.service_id)
    presenter = Presenter(SERVICE, actor, own_edition=ALREADY_CHECKED)
    if operation.after is None:
        if current is not None:
            actions.delete(SERVICE, [Removal(key)], actor=actor)
        return None, []
    if operation.before is None and current is None:
        # The line exists, even if its specification was retired while it was being made.
        actor = replace(actor, leniency=Leniency())
        [service] = actions.create(SERVICE, [_result(operation)], actor=actor, presenter=presenter)
        vault.adopt_reveals(SERVICE, service)
        return service.document, []
    if current is None:
        raise Crossed("the service was deleted meanwhile")
    before, after = operation.before or _as_if_made(operation), _result(operation)
    check_state(before, after, current)
    merged = three_way(before, after, current)
    edit = Edit(key, lambda shown: merged.document | {"href": shown["href"]})
    [service] = actions.update(SERVICE, [edit], actor=actor, presenter=presenter)
    return service.document, faults_of(merged)


def check_state(before: Document, after: Document, current: Document) -> None:
    if current["state"] not in (before.get("state"), after["state"]):
        doing = f"move to {after['state']}" if after["state"] != before.get("state") else "apply it"
        raise Crossed(f"cannot {doing}, since it became {current['state']} meanwhile", "state")


def _as_if_made(operation: Operation) -> Document:
    """The base for a service that someone recorded while its create was unknown."""
    return {name: operation.after[name] for name in values.TIMESTAMPS if name in operation.after}


def faults_of(merged: Merged) -> list[Fault]:
    places = (place for place in merged.conflicts if place[-1] not in (MARK, "valueType"))
    return [Fault(f"{_spelt(place)} was changed meanwhile") for place in places]


def _spelt(place: Path) -> str:
    return f"{place[0]} {quote(place[1])}" if place[1:] and place[1] else str(place[0])


def _confirmation(operation: Operation) -> Document:
    changed = changed_by(operation)
    is_all_unsent = (
        operation.before
        and changed
        and not values.left_out(changed, operation.unsent, operation.before, operation.after or {})
    )
    if not operation.steps or (is_all_unsent and operation.after):
        return {}
    unsent = {"notSent": [*map(values.title_of, operation.unsent)]} if operation.unsent else {}
    return {"target": operation.monitor.document.get("target", ""), **unsent}
