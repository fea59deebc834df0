"""What a service that is on its way to the network counts for, and what a mere record means."""

from typing import Any

from activation import placements, values
from activation.models import Operation, Placement
from core.actions import Batch, Rule, Write, is_previewing
from core.actors import Door, Right
from core.database import prepared_cursor
from core.documents import Document, decode, quote
from core.errors import Busy
from core.kinds import Kind
from inventory import graph
from inventory.kinds import SERVICE
from inventory.models import Service
from inventory.states import is_revival

SERVICE_REFERENCES = ("supportingService", "serviceRelationship")
THROUGH = {Door.ADMIN: "in the admin", Door.IMPORT: "by an import", Door.API: "through TMF638"}


def pending_services() -> list[Document]:
    """Their unique values and their references are taken from the moment they are asked for."""
    return [decode(each) for each in _of_running("after", "after IS NOT NULL")]


def _of_running(column: str, condition: str, *parameters: Any) -> list[Any]:
    return _column(Operation, column, f"is_running AND {condition}", *parameters)


def _column(model: Any, column: str, condition: str, *parameters: Any) -> list[Any]:
    """Plain SQL, since every write of a service asks."""
    with prepared_cursor() as cursor:
        cursor.execute(f"SELECT {column} FROM {model._meta.db_table} WHERE {condition}", parameters)
        return [value for (value,) in cursor.fetchall()]


class NotBeingActivated(Rule):
    """For services. One may be patched during an operation, but not made or deleted beside it."""

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        by_id = {w.document["id"]: w for w in writes if w.before is None or w.after is None}
        for id in _of_running("service_id", "service_id = ANY(%s)", list(by_id)) if by_id else ():
            by_id[id].refuse(Busy(f"service {quote(id)} has an activation in progress"))


class NotOnWhatIsBeingDeleted(Rule):
    """For services. Nothing comes to depend on one whose delete the network has been sent."""

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        may_join = any(
            is_revival(write) or (write.after and any(map(write.changes, SERVICE_REFERENCES)))
            for write in writes
        )
        if not may_join or not (going := _of_running("service_id", "after IS NULL")):
            return
        if not Service.objects.filter(graph.affected(SERVICE.name, going, going)).exists():
            return
        joining = [write for write in writes if _makes_dependencies(batch.kind, write)]
        for id in going:
            affected = Service.objects.filter(graph.affected(SERVICE.name, [id], going))
            involved = {id, *graph.above(SERVICE.name, [id]).get(SERVICE.name, ())}
            for write in (each for each in joining if each.document["id"] in involved):
                if affected.exists():
                    write.refuse(Busy(f"{_named(batch, id)}, on which it rests, is being deleted"))


def _makes_dependencies(kind: Kind, write: Write) -> bool:
    def of(document: Document | None) -> set[tuple[str, str]]:
        return {(t.key.id, t.dependency) for t in kind.targets(document or {}) if t.dependency}

    return is_revival(write) or bool((new := of(write.after)) and new - of(write.before))


def _named(batch: Batch, id: str) -> str:
    is_visible = batch.actor.audience.may_on(Right.VIEW, SERVICE, placements.recorded(id) or {})
    return f"service {quote(id)}" if is_visible else "a service"


class ComparedWithTheNetwork(Rule):
    """For services. A write that only records may make one differ, or agree again."""

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        if is_previewing():
            return
        by_id = {write.document["id"]: write for write in writes}
        found = _column(Placement, "id", "service_id = ANY(%s) ORDER BY id FOR UPDATE", list(by_id))
        rows = Placement.objects.filter(pk__in=found).prefetch_related("target__calls")
        for placement in rows if found else ():
            write = by_id[placement.service_id]
            if write.after is None and placement.document:
                # If a person brings it back, it is as last recorded, with the network's values.
                theirs = values.differing(
                    write.document, placement.document, placements.compared(placement)
                )
                placement.document = values.copied(write.document, placement.document, theirs)
            doing = "deleted" if write.after is None else "changed" if write.before else "created"
            where = THROUGH.get(batch.actor.door, "here")
            cause = f"It was {doing} {where}, and the network was not told."
            placements.save_compared_with(
                placement, write.after, cause if _adds_a_difference(placement, write) else ""
            )


def _adds_a_difference(placement: Placement, write: Write) -> bool:
    """Whether the write brings a difference that was not there."""
    was, now = (placements.differences(placement, each) for each in (write.before, write.after))
    return bool(set(now) - set(was))
