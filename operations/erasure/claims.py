"""Whether an entity that served the party serves someone else too, or has gone on to."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from core.actions.redaction import changes_referring, in_chunks
from core.kinds import KINDS, Kind
from core.kinds.links import CARRIES, NEEDS, NONE
from core.models import Change, Link
from operations.erasure.parties import PARTIES, can_end, is_anothers

Ids = dict[Kind, set[str]]
Node = tuple[Kind, str]


def by_kind(nodes: Collection[Node]) -> Ids:
    ids: Ids = defaultdict(set)
    for kind, id in nodes:
        ids[kind].add(id)
    return ids


def serves_others(node: Node, own: set[Node], party_id: str) -> bool:
    """A port that carries nothing is no claim on its box."""
    seen, waiting = {node}, [(node[0], [node[1]])]
    while waiting:
        above = set(_resting_on(*waiting.pop())) - own - seen
        seen |= above
        for kind, ids in by_kind(above).items():
            named = kind.model.objects.filter(public_id__in=ids, document__has_key=PARTIES)
            if can_end(kind) or any(is_anothers(kind, e.document, party_id) for e in named):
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


def passed_on(kind: Kind, ids: set[str], hers: set[Node], party_id: str) -> set[str]:
    """Those that someone else was the last to begin to use, whether or not that has ended."""
    begun: dict[tuple[str, str, bool], None] = {}
    changes = Change.objects.filter(pk__in=changes_referring(kind, ids)).order_by("pk")
    for change in changes.iterator():
        is_hers = (kind, change.entity_id) in hers
        is_hers = is_hers and not is_anothers(kind, change.document, party_id)
        for target in kind.targets(change.document):
            is_use = target.reference.target_kind == kind.name and target.dependency != NONE
            if is_use and target.key.id in ids:
                begun.setdefault((target.key.id, change.entity_id, is_hers))
    is_still_hers = {id: is_hers for id, _, is_hers in begun}
    return {id for id, is_hers in is_still_hers.items() if not is_hers}


def standing_at(place_id: str) -> Iterator[Node]:
    """Equipment."""
    links = Link.objects.filter(target_kind="place", target_id=place_id)
    kinds = [each.name for each in KINDS.values() if each.personal_data and not can_end(each)]
    pairs = links.filter(owner_kind__in=kinds).values_list("owner_kind", "owner_id")
    return ((KINDS[name], id) for name, id in pairs)
