"""What services rest on stays: their specification's version, resources and other services."""

from dataclasses import replace
from typing import Any

from django.db.models import Q, QuerySet

from catalog.specifications import governing, held_versions
from core import actions, reading
from core.actions import Batch, Rule, Write
from core.actions.references import lock_rows
from core.actors import Actor, Leniency, Right
from core.documents import Document, quote
from core.errors import InUse
from core.kinds import KINDS
from core.kinds.links import NEEDS
from core.reading import Lock
from inventory import graph
from inventory.dependencies import sees_dependencies
from inventory.kinds import SERVICE
from inventory.models import Service
from inventory.rules.uniqueness import pending_services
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


def _pending_live_services() -> list[Document]:
    return [each for each in pending_services() if each.get("state") != TERMINATED]


def _refusal_for(actor: Actor, coming: Document, what: str) -> InUse:
    is_visible = actor.may_on(Right.VIEW, SERVICE, coming) and sees_dependencies(actor)
    named = f"service {quote(coming['id'])}" if is_visible else "a service"
    return InUse(f"{named} is being activated, and will {what}")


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
                self._refuse_what_will_be_needed(batch, writes)
                return
        for write, id in zip(writes, ids, strict=True):
            if len(ids) == 1 or self._is_needed(kind, [id], ids):
                what = f"depend on {kind} {quote(id)}"
                write.refuse(_refusal(batch.actor.audience, graph.affected(kind, [id], ids), what))

    def _refuse_what_will_be_needed(self, batch: Batch, writes: list[Write]) -> None:
        needing: dict[tuple[str, str], Document] = {}
        for service in _pending_live_services():
            needed = (each for each in SERVICE.targets(service) if each.dependency == NEEDS)
            needing |= {(each.reference.target_kind, each.key.id): service for each in needed}
            needing[SERVICE.name, service["id"]] = service
        for write in writes if needing else ():
            kind, id = batch.kind.name, write.document["id"]
            nodes = [(k, each) for k, found in graph.above(kind, [id]).items() for each in found]
            for node in (each for each in [(kind, id), *nodes] if each in needing):
                if (SERVICE.name, needing[node]["id"]) != (kind, id):
                    what = f"depend on {kind} {quote(id)}"
                    write.refuse(_refusal_for(batch.actor.audience, needing[node], what))
                    break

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


def _pending_services_on(specification: Document) -> list[Document]:
    key = {name: specification[name] for name in ("id", "version")}
    named = ((each, each.get("serviceSpecification", {})) for each in _pending_live_services())
    return [service for service, reference in named if key.items() <= reference.items()]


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
                    write.refuse(_refusal(batch.actor.audience, live, f"use {write.entity.key}"))
                elif coming := _pending_services_on(write.before):
                    write.refuse(
                        _refusal_for(batch.actor.audience, coming[0], f"use {write.entity.key}")
                    )

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        """A version that is renamed also stays under its old name if services are bound to it."""
        renamed = [w.before for w in writes if w.before and w.after and w.changes("version")]
        kept = [
            old
            for old in renamed
            if Service.objects.filter(
                specification_id=old["id"], specification_version=old["version"]
            ).exists()
            or _pending_services_on(old)
        ]
        if kept:
            # They are as they were stored, perhaps under older demands.
            actor = replace(batch.actor.unrestricted(), leniency=batch.actor.leniency or Leniency())
            actions.create(batch.kind, kept, actor=actor)
            batch.reload(writes)
