"""Finds all that is stored of a party, and erases it in one transaction."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from urllib.parse import quote as percent_encode

from django.db import transaction
from django.db.models import Q

from activation.models import Operation, Placement
from core import actions
from core.actions.redaction import States, ever_matching, in_chunks, redacting
from core.actors import Actor, Right
from core.actors.views import owned_by
from core.database.locks import lock
from core.documents import (
    UNSTORABLE_CHARACTER,
    Document,
    dates,
    encode,
    fingerprint,
    quote,
    values_at,
)
from core.documents.keys import MAX_ID_LENGTH
from core.errors import Busy, Forbidden, InUse, Invalid, NotFound
from core.kinds import KINDS, Kind
from core.models import Entity, Link
from inventory.kinds import SERVICE
from operations.erasure.documents import PARTIES, Traces, is_in_use, is_party
from operations.erasure.stores import STORES, Reach
from operations.kinds import ERASURE

IDS_IN_A_MESSAGE = 5

Ids = dict[Kind, set[str]]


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
    traces, naming = Traces(party_id), _naming(party_id)
    related = _learn(traces, naming, actor)
    changed: Ids = defaultdict(set)
    for kind, id, states in _each({k: naming[k] | related[k] for k in naming}, actor):
        was = fingerprint([*states])
        traces.remove(kind, id, states)
        changed[kind] |= {id} if fingerprint([*states]) != was else set()
    _require_settled(changed[SERVICE])
    reach = Reach(traces, {kind: ids for kind, ids in changed.items() if ids}, actor)
    counts = {kind.name: len(ids) for kind, ids in reach.changed.items()}
    counts |= {name: count for name, store in STORES.items() if (count := store(reach))}
    if not (counts or any(naming.values())):
        raise NotFound(f"nothing that is stored names the party {quote(party_id)}")
    return {
        "name": f"Party {party_id}",
        "partyId": party_id,
        "creationDate": dates.write(dates.now()),
        "counts": counts,
        **{kind.name: [{"id": id} for id in sorted(ids)] for kind, ids in reach.changed.items()},
        **owned_by(actor),
    }


def _naming(party_id: str) -> Ids:
    """Of every kind that can refer to a party. A search by `href` may find a few more."""
    kinds = [k for k in KINDS.values() if any(r.target_kind == "party" for r in k.references)]
    id, end = (
        encode(each).decode() for each in (party_id, f"/{percent_encode(party_id, safe='')}")
    )
    by_href = f'!exists(@.id) && @.href like_regex {end} flag "q"'
    path = f"$.**.{PARTIES}.** ? (@.id == {id} || @.partyId == {id} || ({by_href}))"
    found = ever_matching(kinds, path)
    return {k: found[k.name].union(*(finder(path) for finder in k.finders)) for k in kinds}


def _each(ids: Mapping[Kind, set[str]], actor: Actor) -> Iterator[tuple[Kind, str, States]]:
    for kind, own in ids.items():
        for chunk in in_chunks(own):
            with redacting(kind, chunk, actor=actor, is_announced=True) as states:
                yield from ((kind, id, each) for id, each in states.items())


def _learn(traces: Traces, naming: Ids, actor: Actor) -> Ids:
    """Gives what the party's own entities refer to, and what refers to them."""
    related: Ids = defaultdict(set)
    in_use: Ids = defaultdict(set)
    for kind, id, states in _each(naming, actor):
        for document in states:
            traces.learn(kind, document)
            for target in kind.targets(document) if traces.is_own(kind, document) else ():
                if (other := KINDS.get(target.reference.target_kind)) and other.personal_data:
                    related[other].add(target.key.id)
        for document in (each for each in states.current if is_in_use(kind, each)):
            if any(is_party(e, traces.party_id) for e in values_at(document, (PARTIES,))):
                in_use[kind].add(id)
    for kind, ids in in_use.items():
        raise InUse(f"the party has {kind.name}s that are not terminated: {_listed(ids)}")
    for kind, ids in [*traces.owned.items()]:
        links = Link.objects.filter(target_id__in=ids, target_kind=kind.name)
        for owner_kind, owner_id in links.values_list("owner_kind", "owner_id"):
            related[KINDS[owner_kind]].add(owner_id)
    return related


def _require_settled(service_ids: set[str]) -> None:
    """The network may still have such a line, and settling that takes the service's values."""
    is_open = Q(is_running=True) | Q(is_unsettled=True)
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
