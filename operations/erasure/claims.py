"""Whether an entity that served the party serves someone else too, or has gone on to."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from math import inf

from core.actions.redaction import changes_referring, in_chunks
from core.kinds import KINDS, Kind
from core.kinds.links import CARRIES, NEEDS, NONE
from core.models import Change, Link
from operations.erasure.parties import PARTIES, can_end, is_anothers, is_in_use
from operations.erasure.timelines import Use

Ids = dict[Kind, set[str]]
Node = tuple[Kind, str]
Span = tuple[int, Change]
"""The first change in which one service refers to another, and the last in which it uses it."""


def by_kind(nodes: Collection[Node]) -> Ids:
    ids: Ids = defaultdict(set)
    for kind, id in nodes:
        ids[kind].add(id)
    return ids


def serves_others(node: Node, own: set[Node], party_id: str) -> bool:
    """A port that carries nothing is no claim on its box, and neither is a line that has ended."""
    seen, waiting = {node}, [(node[0], [node[1]])]
    while waiting:
        above = set(_resting_on(*waiting.pop())) - own - seen
        seen |= above
        for kind, ids in by_kind(above).items():
            rows = kind.model.objects.filter(public_id__in=ids)
            if can_end(kind):
                documents = rows.values_list("document", flat=True).iterator()
                if any(is_in_use(kind, each) for each in documents):
                    return True
                continue
            named = rows.filter(document__has_key=PARTIES)
            if any(is_anothers(kind, each.document, party_id) for each in named):
                return True
            waiting += [(kind, chunk) for chunk in in_chunks(ids)]
    return False


def _resting_on(kind: Kind, ids: list[str]) -> Iterator[Node]:
    """A bundle's parts serve the bundle, but a rack serves its cards."""
    towards = Link.objects.filter(target_kind=kind.name, target_id__in=ids)
    towards = towards.filter(dependency__in=[NEEDS, CARRIES] if can_end(kind) else [NEEDS])
    pairs = [*towards.values_list("owner_kind", "owner_id")]
    if not can_end(kind):
        cards = Link.objects.filter(owner_kind=kind.name, owner_id__in=ids, dependency=CARRIES)
        pairs += cards.values_list("target_kind", "target_id")
    return ((KINDS[name], id) for name, id in pairs if name in KINDS)


def uses(kind: Kind, ids: set[str], hers: set[Node], party_id: str) -> dict[str, Use | None]:
    """None where someone else began to use it after the party, or went on using it for longer."""
    own: dict[str, dict[str, Span]] = defaultdict(dict)
    others: dict[str, dict[str, Span]] = defaultdict(dict)
    changes = Change.objects.filter(pk__in=changes_referring(kind, ids)).order_by("pk")
    for change in changes.iterator():
        is_hers = (kind, change.entity_id) in hers
        is_hers = is_hers and not is_anothers(kind, change.document, party_id)
        for target in kind.targets(change.document):
            is_use = target.reference.target_kind == kind.name and target.dependency != NONE
            if is_use and target.key.id in ids:
                users = (own if is_hers else others)[target.key.id]
                first, _ = users.setdefault(change.entity_id, (change.pk, change))
                if is_in_use(kind, change.document):
                    users[change.entity_id] = first, change
    return {id: _use(kind, own[id].values(), others[id].values()) for id in own | others}


def _use(kind: Kind, own: Collection[Span], others: Collection[Span]) -> Use | None:
    arrival = max((first for first, _ in others), default=0)
    if (since := min((first for first, _ in own if first > arrival), default=None)) is None:
        return None
    if not others:
        return Use(since, is_second_hand=False)
    free, left = (max(_end_of_use(kind, last) for _, last in each) for each in (others, own))
    # It may have been prepared for the party as soon as it was free.
    return Use(int(min(since, free)), is_second_hand=True) if free <= left else None


def _end_of_use(kind: Kind, last_using: Change) -> float:
    if not is_in_use(kind, last_using.document):
        return int(last_using.pk)
    own = Change.writes().filter(kind=kind.name, entity_id=last_using.entity_id)
    following = own.filter(pk__gt=last_using.pk).order_by("pk").values_list("pk", flat=True)
    return following.first() or inf


def standing_at(place_id: str) -> Iterator[Node]:
    """Equipment."""
    links = Link.objects.filter(target_kind="place", target_id=place_id)
    kinds = [each.name for each in KINDS.values() if each.personal_data and not can_end(each)]
    pairs = links.filter(owner_kind__in=kinds).values_list("owner_kind", "owner_id")
    return ((KINDS[name], id) for name, id in pairs)
