"""Finds the entities that name a party, those that served it, and those that mention either."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any
from urllib.parse import quote as percent_encode

from core.actions.redaction import States, ever_matching, ever_referring, in_chunks, redacting
from core.actors import Actor
from core.documents import Document, encode, values_at
from core.kinds import KINDS, Kind
from core.kinds.links import NEEDS, NONE
from core.models import Link
from operations.erasure import claims, parties
from operations.erasure.claims import Node, by_kind
from operations.erasure.parties import PARTIES, can_end, is_in_use, is_party
from operations.erasure.timelines import Timeline, Use, entries_of
from operations.erasure.traces import Traces, tells_more


def states_of(ids: Mapping[Kind, set[str]], actor: Actor) -> Iterator[tuple[Kind, str, States]]:
    """Locked. What the caller changes in them is stored."""
    for kind in (each for each in KINDS.values() if each in ids):
        for chunk in in_chunks(ids[kind]):
            with redacting(kind, chunk, actor=actor, is_announced=True) as states:
                yield from ((kind, id, each) for id, each in states.items())


class Surroundings:
    def __init__(self, party_id: str, actor: Actor) -> None:
        self.party_id, self.traces, self._actor = party_id, Traces(party_id), actor
        self.naming = _naming(party_id)
        """They refer to the party, or once did."""
        self.unended: set[Node] = set()
        """They refer to it now, and are in use."""
        self.owned: set[Node] = set()
        """They are its own, or once were."""
        self.dedicated: set[Node] = set()
        """They have no owner, and serve no one but the party."""
        self.in_use: set[Node] = set()
        """The services without an owner that must keep their data, and those beneath them."""
        self.related: set[Node] = set()
        """The party's entities refer to them, or they to those."""
        self._others: set[Node] = set()
        self._uses: dict[Node, Use | None] = {}
        self._named_equipment: set[Node] = set()
        self._beneath: dict[Node, set[Node]] = defaultdict(set)
        self._removers: dict[Kind, Callable[[Document], Document]] = {}

    @property
    def reached(self) -> set[Node]:
        return self.naming | self.related

    @property
    def _own(self) -> set[Node]:
        return (self.owned | self.dedicated) - self._others

    def is_others(self, kind: Kind, id: str) -> bool:
        """Whether it is someone else's by now."""
        return (kind, id) in self._others

    def without_data(self, kind: Kind, document: Document) -> Document:
        assert kind.personal_data is not None
        if kind not in self._removers:
            self._removers[kind] = kind.personal_data.remover()
        return self._removers[kind](document)

    def timeline(self, kind: Kind, id: str, states: States) -> Timeline:
        return Timeline(kind, states, self.party_id, self._uses.get((kind, id)))

    def left_in(self, kind: Kind, document: Document, timeline: Timeline) -> list[list[Any]]:
        """The party's entries in a state that no longer names the party."""
        kept = self.without_data(kind, document)
        return [
            [attribute, entry]
            for attribute, entry in entries_of(document)
            if attribute not in kept or attribute == kind.characteristics
            if timeline.came_with_the_party(attribute, entry) and tells_more(entry, kept)
        ]

    def learn(self) -> None:
        for kind, id, states in states_of(by_kind(self.naming), self._actor):
            self._learn_named(kind, id, states)
        if self.unended:
            return
        while found := self._next_dedicated():
            for kind, id, states in states_of(by_kind(found), self._actor):
                self._learn_beneath(kind, id, states)
        self._find_holders()
        self._forget_shared()

    def _learn_named(self, kind: Kind, id: str, states: States) -> None:
        timeline = self.timeline(kind, id, states)
        for document in states:
            self.traces.learn_references(document)
            if parties.is_own(kind, document, self.party_id):
                self.owned.add((kind, id))
                self._learn_own(kind, id, document, timeline)
        self._others |= {(kind, id)} if timeline.is_anothers_now else set()
        for document in states.current:
            is_left = (kind, id) in self.owned and not self.is_others(kind, id)
            is_left = is_left and not parties.owners_of(kind, document)
            if is_left and is_in_use(kind, document) and self.left_in(kind, document, timeline):
                self.in_use.add((kind, id))
            if any(is_party(each, self.party_id) for each in parties.parties_of(document)):
                self.unended |= {(kind, id)} if is_in_use(kind, document) else set()
                is_equipment = kind.personal_data and not can_end(kind)
                if is_equipment and not parties.owners_of(kind, document):
                    self._named_equipment.add((kind, id))

    def _learn_own(self, kind: Kind, id: str, document: Document, timeline: Timeline) -> None:
        notes = [
            e for e in values_at(document, ("note",)) if not timeline.came_with_another("note", e)
        ]
        self.traces.learn_own(kind, document | {"note": notes}, self.without_data(kind, document))
        self._learn_targets(kind, id, document)

    def _learn_targets(self, kind: Kind, id: str, document: Document) -> None:
        for target in kind.targets(document):
            if (other := KINDS.get(target.reference.target_kind)) and other.personal_data:
                self.related.add(node := (other, target.key.id))
                # A bundle's parts are its owner's, but a rack's cards are not.
                if target.dependency == NEEDS or (target.dependency != NONE and can_end(other)):
                    self._beneath[node].add((kind, id))

    def _next_dedicated(self) -> set[Node]:
        own, hers = self._own, self.owned | self.dedicated
        near = {node for node, above in self._beneath.items() if above & hers}
        near = (near | self._named_equipment) - own - self._others - self._uses.keys()
        found = {node for node in near if not claims.serves_others(node, own, self.party_id)}
        for kind, ids in by_kind([node for node in found if can_end(node[0])]).items():
            for id, use in claims.uses(kind, ids, hers, self.party_id).items():
                # What lies beneath a second-hand service is as second-hand as that.
                above = filter(None, map(self._uses.get, self._beneath[kind, id]))
                self._uses[kind, id] = use and max([use, *(e for e in above if e.is_second_hand)])
        return {node for node in found if self._uses.get(node, True)}

    def _forget_shared(self) -> None:
        own = self._own
        for kind in (each for each in KINDS.values() if can_end(each)):
            near = kind.model.objects.filter(public_id__in=by_kind(self.related)[kind])
            ownerless = near.exclude(document__has_key=PARTIES).values_list("public_id", flat=True)
            self.traces.forget_shared(kind, but=by_kind(own)[kind].union(ownerless))
        for id in [*self.traces.places]:
            equipment = (node for node in claims.standing_at(id) if node not in own)
            if any(claims.serves_others(node, own, self.party_id) for node in equipment):
                self.traces.forget_place(id)

    def _learn_beneath(self, kind: Kind, id: str, states: States) -> None:
        timeline = self.timeline(kind, id, states)
        if timeline.is_anothers_now:
            self._others.add((kind, id))
            return
        self.dedicated.add(node := (kind, id))
        is_needed = can_end(kind) and self._beneath[node] & self.in_use
        if is_needed or any(is_in_use(kind, each) for each in states.current):
            self.in_use.add(node)
        is_own = can_end(kind) and node not in self.in_use
        for document in (each for each in states if not parties.owners_of(kind, each)):
            if is_own and not timeline.is_anothers(document):
                self._learn_own(kind, id, document, timeline)
            elif not timeline.is_anothers(document) or document in states.latest:
                self._learn_targets(kind, id, document)

    def _find_holders(self) -> None:
        """The links know an address too, and the history knows former copies."""
        own = by_kind(self.owned | self.dedicated)
        for kind, ids in own.items():
            links = Link.objects.filter(target_id__in=ids, target_kind=kind.name)
            self.related |= {
                (KINDS[k], id) for k, id in links.values_list("owner_kind", "owner_id")
            }
        for kind in (each for each in KINDS.values() if each.embedded):
            ids = {id for other in kind.embedded_kinds for id in own.get(other, ())}
            self.related |= {(kind, id) for id in ever_referring(kind, ids)}
        self.related = {(kind, id) for kind, id in self.related if kind.personal_data}


def _naming(party_id: str) -> set[Node]:
    """Of every kind that can refer to a party. A search by `href` may find a few more."""
    kinds = [k for k in KINDS.values() if any(r.target_kind == "party" for r in k.references)]
    id, end = (
        encode(each).decode() for each in (party_id, f"/{percent_encode(party_id, safe='')}")
    )
    by_href = f'!exists(@.id) && @.href like_regex {end} flag "q"'
    path = f"$.**.{PARTIES}.** ? (@.id == {id} || @.partyId == {id} || ({by_href}))"
    found = ever_matching(kinds, path)
    return {
        (kind, id)
        for kind in kinds
        for id in found[kind.name].union(*(finder(path) for finder in kind.finders))
    }
