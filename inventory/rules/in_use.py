"""What services rest on stays: their specification's version, resources and other services."""

from typing import Any

from django.db.models import Q, QuerySet

from catalog.specifications import governing, held_versions
from core import actions, reading
from core.actions import Batch, Rule, Write
from core.actors import Actor, Right
from core.documents import Document, quote
from core.errors import InUse
from core.kinds import KINDS
from core.reading import Lock
from core.references import lock_rows
from inventory import graph
from inventory.dependencies import sees_dependencies
from inventory.kinds import SERVICE
from inventory.models import Service
from inventory.states import TERMINATED

SERVICES_IN_A_MESSAGE = 5


def _refusal(actor: Actor, where: Q, what: str) -> InUse:
    """Names only services that the actor may see."""
    rows: QuerySet[Any] = Service.objects.none()
    if actor.may(Right.VIEW, SERVICE) and sees_dependencies(actor):
        rows = reading.visible(SERVICE, actor).filter(where)
    ids = sorted(rows.values_list("public_id", flat=True)[:SERVICES_IN_A_MESSAGE])
    examples = f", such as {', '.join(map(quote, ids))}" if ids else ""
    return InUse(f"services that are not terminated {what}{examples}")


class NothingDependsOnIt(Rule):
    """For services and resources."""

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        if writes[0].after is not None:
            return
        kind, ids = batch.kind.name, [write.document["id"] for write in writes]
        if not self._is_needed(kind, ids, ids):
            # A service that is being written holds only what it names, which may lie higher up.
            above = graph.above(kind, ids)
            for kind_name, found in sorted(above.items()):
                lock_rows(KINDS[kind_name], found, Lock.EXCLUSIVE)
            if not above or not self._is_needed(kind, ids, ids):
                return
        for write, id in zip(writes, ids, strict=True):
            if len(ids) == 1 or self._is_needed(kind, [id], ids):
                what = f"depend on {kind} {quote(id)}"
                write.refuse(_refusal(batch.actor, graph.affected(kind, [id], ids), what))

    def _is_needed(self, kind: str, ids: list[str], going: list[str]) -> bool:
        return Service.objects.filter(graph.affected(kind, ids, going)).exists()


def _using(specification: Document) -> Q:
    id, version = specification["id"], specification["version"]
    using = Q(specification_version=version)
    # A service that is older than its specification names no version until it is next written.
    default = governing(held_versions([id]).get(id, []), None)
    if default and default.version == version:
        using |= Q(specification_version=None) | Q(specification_version="")
    return Q(specification_id=id) & using


class VersionInUse(Rule):
    """For specifications."""

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        for write in writes:
            if write.before is None or write.entity is None:
                continue
            status = write.document.get("lifecycleStatus")
            ends = write.changes("lifecycleStatus") and status == "Obsolete"
            if write.after is None or (ends and not write.changes("version")):
                live = _using(write.before) & ~Q(state=TERMINATED)
                if Service.objects.filter(live).exists():
                    write.refuse(_refusal(batch.actor, live, f"use {write.entity.key}"))

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        """A version that is renamed also stays under its old name if services are bound to it."""
        renamed = [w.before for w in writes if w.before and w.after and w.changes("version")]
        kept = [
            old
            for old in renamed
            if Service.objects.filter(
                specification_id=old["id"], specification_version=old["version"]
            ).exists()
        ]
        if kept:
            actions.create(batch.kind, kept, actor=batch.actor.unrestricted())
            batch.reload(writes)
