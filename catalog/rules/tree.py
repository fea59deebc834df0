"""The category tree. TMF633 writes each membership at both of its ends; they always agree here.

One version of each entity takes part: the highest, unless that is a draft above one on offer.
Such a draft has its say once it is published. An older version keeps what it last said.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from catalog.specifications import OFFERED, WITHOUT_EFFECT
from core import actions
from core.actions import Batch, Edit, Rule, Write
from core.actors import Actor, Right
from core.documents import Document, quote
from core.documents.keys import Key, id_in, version_order
from core.errors import Forbidden, Invalid
from core.kinds import KINDS
from core.models import Entity, Link
from core.reading import versions_of
from core.reading.presenters import relative_href

CATEGORY = "serviceCategory"
CANDIDATE = "serviceCandidate"


@dataclass(frozen=True)
class End:
    """The attribute in which one end of a membership names the other."""

    kind: str
    attribute: str
    other_kind: str
    is_member: bool

    def ids(self, document: Document | None) -> list[str]:
        named = (document or {}).get(self.attribute)
        ids = [named] if isinstance(named, str) else map(id_in, named or [])
        return [id for id in ids if id]

    def name(self, document: Document, added: Iterable[str], removed: Iterable[str]) -> Document:
        present, gone = self.ids(document), set(removed)
        new = [id for id in dict.fromkeys(added) if id not in present]
        if self.attribute == "parentId":
            if new:
                document["parentId"] = new[0]
            elif gone.intersection(present):
                del document["parentId"]
        elif new or gone.intersection(present):
            kept = [each for each in document.get(self.attribute, []) if id_in(each) not in gone]
            made = [{"id": id, "href": relative_href(self.other_kind, Key(id))} for id in new]
            document[self.attribute] = kept + made
        return document


PARENT = End(CATEGORY, "parentId", CATEGORY, is_member=True)
CHILDREN = End(CATEGORY, "category", CATEGORY, is_member=False)
CATEGORIES = End(CANDIDATE, "category", CATEGORY, is_member=True)
CANDIDATES = End(CATEGORY, "serviceCandidate", CANDIDATE, is_member=False)
OPPOSITE = {PARENT: CHILDREN, CHILDREN: PARENT, CATEGORIES: CANDIDATES, CANDIDATES: CATEGORIES}


def _current(kind_name: str, ids: Iterable[str], actor: Actor) -> dict[str, Entity]:
    return {id: versions[0] for id, versions in _from_current_on(kind_name, ids, actor).items()}


def _from_current_on(kind_name: str, ids: Iterable[str], actor: Actor) -> dict[str, list[Entity]]:
    """The version that takes part, and the drafts that wait above it."""
    held = versions_of(KINDS[kind_name], ids, actor=actor.unrestricted())
    return {id: own[_place_of_current([e.document for e in own]) :] for id, own in held.items()}


def _place_of_current(versions: list[Document]) -> int:
    statuses = [each.get("lifecycleStatus") for each in versions]
    if not any(status in OFFERED for status in statuses):
        return len(versions) - 1
    return max(place for place, status in enumerate(statuses) if status not in WITHOUT_EFFECT)


def _naming(
    end: End, ids: set[str], actor: Actor, also: Iterable[Document] = ()
) -> dict[str, list[str]]:
    """For each id, the entities that name it at this end."""
    links = Link.objects.filter(target_id__in=ids, relation=end.attribute, owner_kind=end.kind)
    owners = _current(end.kind, links.values_list("owner_id", flat=True), actor)
    documents = {id: entity.document for id, entity in owners.items()} | {d["id"]: d for d in also}
    found = defaultdict(list)
    for owner, document in documents.items():
        for id in end.ids(document):
            found[id].append(owner)
    return found


class Memberships(Rule):
    def apply(self, batch: Batch, writes: list[Write]) -> None:
        if writes[0].before is None:
            self._adopt(batch, [write.document for write in writes])

    def _adopt(self, batch: Batch, created: list[Document]) -> None:
        """A newcomer joins those that already name it; a new version, where it is silent."""
        held = _from_current_on(batch.kind.name, {each["id"] for each in created}, batch.actor)
        contenders = [*created, *(versions[-1].document for versions in held.values())]
        contenders.sort(key=lambda document: version_order(document["version"]))
        highest = {document["id"]: document for document in contenders}
        newest = [document for document in created if highest[document["id"]] is document]
        for end in (end for end in OPPOSITE if end.kind == batch.kind.name):
            alongside = newest if end.other_kind == end.kind else []
            naming = _naming(OPPOSITE[end], set(highest), batch.actor, alongside)
            for document in newest:
                has_spoken = end.attribute in document and (document["id"] in held or end is PARENT)
                if not has_spoken and not (end is PARENT and document.get("isRoot")):
                    end.name(document, naming[document["id"]], ())

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        ends = [end for end in OPPOSITE if end.kind == batch.kind.name]
        plans = {end: self._plan(batch, writes, end) for end in ends}
        edited = [self._carry_out(batch, OPPOSITE[end], *plan) for end, plan in plans.items()]
        if any(edited):
            batch.reload(writes)

    def _plan(
        self, batch: Batch, writes: list[Write], end: End
    ) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
        """For each entity at the other end: the ids that it has to name, and to stop naming."""
        ids = {write.document["id"] for write in writes}
        current = _current(end.kind, ids, batch.actor)
        naming = _naming(OPPOSITE[end], ids, batch.actor)
        added, removed = defaultdict(list), defaultdict(list)
        for write in writes:
            id = write.document["id"]
            new = end.ids(current[id].document if id in current else None)
            if write.changes("version") or write.changes("lifecycleStatus"):
                # Another version may take part from now on.
                old = naming[id]
            elif write.entity and write.entity.pk == current[id].pk:
                # By its own difference, since others of the batch may still be waiting their turn.
                old = end.ids(write.before)
            else:
                continue
            for other in (other for other in new if other not in old):
                added[other].append(id)
            for other in (other for other in old if other not in new):
                removed[other].append(id)
        return added, removed

    def _carry_out(
        self, batch: Batch, end: End, added: dict[str, list[str]], removed: dict[str, list[str]]
    ) -> bool:
        kind, edits = KINDS[end.kind], []
        held = _from_current_on(end.kind, [*added, *removed], batch.actor)
        for entity in (entity for versions in held.values() for entity in versions):
            id = entity.public_id
            patch = partial(end.name, added=added.get(id, ()), removed=removed.get(id, ()))
            if patch(dict(entity.document)) == entity.document:
                continue
            # Where something belongs is a change of that thing, whichever end it is written at.
            is_allowed = batch.actor.may_on(Right.CHANGE, kind, entity.document)
            if end.is_member and batch.writes[0].after and not is_allowed:
                cause = f"your roles do not allow you to move {kind.name} {quote(id)}"
                raise Forbidden(cause, OPPOSITE[end].attribute)
            edits.append(Edit(entity.key, patch))
        if edits:
            actions.update(kind, edits, actor=batch.actor.unrestricted())
        return bool(edits)


class Roots(Rule):
    """`isRoot` says that there is no parent, and no category lies beneath itself."""

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        for write in writes:
            if write.after is not None:
                with write.noting_errors():
                    self._settle(write, write.after)

    def _settle(self, write: Write, document: Document) -> None:
        if write.changes("isRoot") and document.get("isRoot") and document.get("parentId"):
            if write.changes("parentId"):
                raise Invalid("cannot be true together with a parentId", "isRoot")
            del document["parentId"]
        is_denied = write.before and write.changes("isRoot") and document.get("isRoot") is False
        if is_denied and not document.get("parentId"):
            raise Invalid("can be false only with a parent; send its id as parentId", "isRoot")
        document["isRoot"] = not document.get("parentId")
        if document["id"] in CHILDREN.ids(document) + PARENT.ids(document):
            name = "parentId" if document["id"] in PARENT.ids(document) else "category"
            raise Invalid("a category cannot be its own parent", name)
        if set(PARENT.ids(document)) & set(CHILDREN.ids(document)):
            raise Invalid("would make a cycle: the parent is also among the children", "parentId")

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        parents: dict[str, str | None] = {}
        wanted = {write.document["id"] for write in writes}
        while wanted:
            found = _current(CATEGORY, wanted, batch.actor)
            parents |= {
                id: found[id].document.get("parentId") if id in found else None for id in wanted
            }
            wanted = {parent for parent in parents.values() if parent and parent not in parents}
        for write in writes:
            line = [write.document["id"]]
            while (parent := parents[line[-1]]) and parent not in line:
                line.append(parent)
            if parent == line[0]:
                cause = f"would make a cycle: {quote(line[0])} would lie beneath itself"
                write.refuse(Invalid(cause, "parentId"))
