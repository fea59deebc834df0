"""Erases all that is stored of a party, in one transaction."""

from django.db import transaction
from django.db.models import Q

from activation.models import Operation, Placement
from core import actions
from core.actors import Actor, Right
from core.actors.views import owned_by
from core.database.locks import lock
from core.documents import (
    UNSTORABLE_CHARACTER,
    Document,
    dates,
    fingerprint,
    quote,
)
from core.documents.keys import MAX_ID_LENGTH
from core.errors import Busy, Forbidden, InUse, Invalid, NotFound
from core.kinds import KINDS
from core.models import Entity
from inventory.kinds import SERVICE
from operations.erasure.claims import Ids, by_kind
from operations.erasure.documents import Eraser
from operations.erasure.finding import Surroundings, states_of
from operations.erasure.stores import STORES, Reach
from operations.kinds import ERASURE

IDS_IN_A_MESSAGE = 5


@transaction.atomic
def erase(party_id: str, *, actor: Actor) -> Entity:
    """Gives the record of the erasure."""
    [record] = actions.create(ERASURE, [_erase(party_id, actor)], actor=actor.unrestricted())
    return record


@transaction.atomic
def preview(party_id: str, *, actor: Actor) -> Document:
    """What the record would say. It is the erasure itself, taken back."""
    told = _erase(party_id, actor)
    transaction.set_rollback(True)
    return told


def require_rights(actor: Actor) -> None:
    actor.require(Right.ADD, ERASURE)
    if not all(actor.sees_all(kind) for kind in KINDS.values() if kind.personal_data):
        raise Forbidden("an erasure reaches every row, so it is not for those who see only some")


def _erase(party_id: str, actor: Actor) -> Document:
    require_rights(actor)
    if not party_id or len(party_id) > MAX_ID_LENGTH or UNSTORABLE_CHARACTER.search(party_id):
        raise Invalid("must be the id of a party", "partyId")
    lock("erasure")
    (found := Surroundings(party_id, actor)).learn()
    for kind, ids in by_kind(found.unended).items():
        raise InUse(f"the party has {kind.name}s that are not terminated: {_listed(ids)}")
    reach = Reach(found, changed := _erase_entities(found, actor), actor)
    _require_settled(reach.services)
    counts = {kind.name: len(ids) for kind, ids in changed.items()}
    counts |= {name: count for name, store in STORES.items() if (count := store(reach))}
    if not (counts or found.naming):
        raise NotFound(f"nothing was found of the party {quote(party_id)}")
    lists = {kind.name: ids for kind, ids in changed.items()}
    lists["inUse"] = by_kind(found.in_use)[SERVICE]
    return {
        "name": f"Party {party_id}",
        "partyId": party_id,
        "creationDate": dates.write(dates.now()),
        "counts": counts,
        **{name: [{"id": id} for id in sorted(ids)] for name, ids in lists.items() if ids},
        **owned_by(actor),
    }


def _erase_entities(found: Surroundings, actor: Actor) -> Ids:
    """Gives those of which any state was changed."""
    eraser, changed = Eraser(found), set()
    for kind, id, states in states_of(by_kind(found.reached), actor):
        was = fingerprint([*states])
        eraser.erase(kind, id, states)
        if fingerprint([*states]) != was:
            changed.add((kind, id))
    return by_kind(changed)


def _require_settled(service_ids: set[str]) -> None:
    """The network may still have such a line, and settling that takes the service's values."""
    is_open = Q(is_running=True) | Q(is_unsettled=True)
    is_open |= Q(stored_answer__isnull=False) | Q(late_confirmation__isnull=False)
    operations = Operation.objects.filter(is_open, service_id__in=service_ids)
    marked = Placement.objects.filter(service_id__in=service_ids).exclude(status="")
    if ids := {
        id for rows in (operations, marked) for id in rows.values_list("service_id", flat=True)
    }:
        raise Busy(
            "these services have an activation in progress or differ from the network,"
            f" which must be settled first: {_listed(ids)}"
        )


def _listed(ids: set[str]) -> str:
    rest = len(ids) - IDS_IN_A_MESSAGE
    return ", ".join(map(quote, sorted(ids)[:IDS_IN_A_MESSAGE])) + f" and {rest} more" * (rest > 0)
