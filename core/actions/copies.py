"""What is deleted also leaves the documents that hold it by value."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from core import reading
from core.actions.batch import Batch, Rule, Write
from core.actions.redaction import one_of
from core.actions.verbs import Edit, update
from core.actors import Actor, Door
from core.documents import Document, path_of
from core.documents.keys import Key
from core.kinds import KINDS, Kind
from core.kinds.links import IDENTITY, id_of_copy
from core.models import Change, Link
from core.reading.presenters import RELATIVE, Presenter


@dataclass(frozen=True)
class LeavesItsHolders(Rule):
    """For a kind that others embed. An import of a holder would otherwise make it again."""

    in_references: tuple[str, ...] = ("name",)
    """The kind's attributes that a mere reference may have too."""

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        if writes[0].after is not None:
            return
        actor, ids = batch.actor.unrestricted(), {write.document["id"] for write in writes}
        describing = {*batch.kind.shape.names, *batch.kind.aliases} - IDENTITY
        deleted = _Deleted(batch.kind, ids, describing.difference(self.in_references))
        for kind, holders in _holders(deleted, actor).items():
            # Some may have been deleted meanwhile.
            held = reading.versions_of(kind, holders, actor=actor, lock=reading.Lock.UPDATE)
            edits = [Edit(Key(id), partial(deleted.taken_from, kind)) for id in sorted(held)]
            if edits:
                update(kind, edits, actor=actor, presenter=Presenter.of_record(kind, actor))


@dataclass
class _Deleted:
    kind: Kind
    ids: set[str]
    describing: set[str]

    def taken_from(self, kind: Kind, holder: Document) -> Document:
        for array, element in [*self.values_in(kind, holder)]:
            array.remove(element)
        return holder

    def values_in(self, kind: Kind, holder: Document) -> Iterator[tuple[list[Any], Any]]:
        """Each with its array. A relationship goes together with its other end."""
        copies = ((other, copy) for _, other, copy in kind.embedded_in(holder))
        for own_kind, level in ((kind, holder), *copies):
            for dotted in (d for d, name in own_kind.embedded.items() if name == self.kind.name):
                name, *inner = map(str, path_of(dotted))
                for each in level[name] if isinstance(level.get(name), list) else ():
                    related = each.get(inner[0]) if inner and isinstance(each, dict) else each
                    if self._is_value(level, related):
                        yield level[name], each

    def _is_value(self, holder: Document, related: Any) -> bool:
        if not isinstance(related, dict) or id_of_copy(related) not in self.ids:
            return False
        if str(related.get("@type", "")).endswith("Ref") or "@referredType" in related:
            return False
        if not self.describing.isdisjoint(related):
            return True
        # A value with only a name looks like a reference once it has its id and address.
        is_ours = str(related.get("href", "")).startswith(f"{RELATIVE}/")
        return is_ours and (id_of_copy(holder), id_of_copy(related)) in self._made_together

    @cached_property
    def _made_together(self) -> set[tuple[str, str]]:
        """Each holder with those of the deleted that were created within a write of its own."""
        links = Link.objects.filter(target_id__in=self.ids, target_kind=self.kind.name)
        # The rows of an import share a request and a time, whatever they are to each other.
        changes = Change.objects.filter(kind=self.kind.name).exclude(door=Door.IMPORT)
        changes = changes.exclude(request_id="").only("entity_id", "request_id", "at")
        births = [*changes.filter(entity_id__in=self.ids, action=Change.Action.CREATE)]
        requests = {birth.request_id for birth in births}
        writes = changes.filter(entity_id__in=links.values("owner_id"), request_id__in=requests)
        # A client may also give one request id to many requests.
        return {
            (write.entity_id, birth.entity_id)
            for write in writes
            for birth in births
            if birth.request_id == write.request_id and write.at <= birth.at and birth.pk < write.pk
        }


def _holders(deleted: _Deleted, actor: Actor) -> dict[Kind, set[str]]:
    """Upwards, since a holder's own copy in another document has the copies that it held."""
    found: dict[Kind, set[str]] = {}
    waiting = [(deleted.kind, deleted.ids)]
    for target_kind, target_ids in waiting:
        links = Link.objects.filter(target_id__in=target_ids, target_kind=target_kind.name)
        owners: dict[Kind, set[str]] = {}
        for kind_name, id in links.values_list("owner_kind", "owner_id"):
            owners.setdefault(KINDS[kind_name], set()).add(id)
        for kind, own in owners.items():
            unseen = own - found.get(kind, set())
            if target_ids is not deleted.ids:
                # Thousands may refer to a holder, and few of them have a copy of it.
                unseen = _mentioning(kind, unseen, deleted.ids)
            rows = reading.versions_of(kind, unseen, actor=actor)
            if holding := {
                id for id, own in rows.items() if any(deleted.values_in(kind, own[-1].document))
            }:
                found.setdefault(kind, set()).update(holding)
                waiting.append((kind, holding))
    return found


def _mentioning(kind: Kind, among: set[str], ids: set[str]) -> set[str]:
    rows = kind.model.objects.filter(public_id__in=among).extra(
        where=["document @? %s::jsonpath"], params=[f"$.**.id ? ({one_of(ids)})"]
    )
    return set(rows.values_list("public_id", flat=True))
