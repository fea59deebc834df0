"""What is down, since when, and for whom, in the words of a call centre."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet

from core import reading
from core.actors import Actor, Right
from core.actors.masks import PARTIES
from core.documents import Document, values_at
from core.models import Change, Entity
from core.reading.presenters import Presenter
from inventory import graph
from inventory.dependencies import Dependencies, sees_dependencies
from inventory.graph import Node, Reach
from inventory.kinds import SERVICE
from inventory.states import down_by
from portal.customers import name_of
from portal.navigation import page_url
from resources.kinds import RESOURCE
from resources.states import DOWN
from ui.pages.values import moment

MAX_BANNERS = 3
MAX_OUTAGES = 2000
PLAIN_WORDS = {
    "disable": "not working",
    "disabled": "not working",
    "locked": "switched off",
    "alarm": "in alarm",
    "alarmOutstanding": "in alarm",
    "underRepair": "under repair",
}


def why_down(kind_name: str, document: Document) -> str:
    if kind_name == SERVICE.name:
        return " and ".join(str(document.get(name)) for name in down_by(document))
    found = (
        v for name, values in DOWN.items() for v in values_at(document, (name,)) if v in values
    )
    return " and ".join(
        dict.fromkeys(PLAIN_WORDS.get(value, f"in {value} alarm") for value in found)
    )


@dataclass(frozen=True)
class Outage:
    kind_name: str
    document: Document
    began: datetime | None
    reach: Reach | None
    affected: tuple[str, ...] = ()
    """The names of the services that it was found beneath."""

    @property
    def name(self) -> str:
        return name_of(self.document)

    @property
    def url(self) -> str:
        return page_url(self.kind_name, self.document["id"])

    @property
    def why(self) -> str:
        return why_down(self.kind_name, self.document)

    @property
    def since(self) -> str:
        return moment(self.began)

    @property
    def other_customers(self) -> int:
        return max(self.reach.customers - 1, 0) if self.reach else 0


def may_see_impact(actor: Actor) -> bool:
    sees_parties = actor.may(Right.VIEW, SERVICE) and not actor.mask_of_any(SERVICE).touches(
        PARTIES
    )
    return sees_parties and sees_dependencies(actor)


def reach_of(kind_name: str, ids: list[str], actor: Actor) -> dict[str, Reach]:
    if not (ids and may_see_impact(actor)):
        return {}
    return graph.reach_of_each(kind_name, ids, reading.visible(SERVICE, actor))


def beneath(found: Dependencies, actor: Actor) -> list[Outage]:
    """A service's own state is on its card, and so is no outage."""
    causes = [node for node in found.likely_causes() if found.depths[node]][:MAX_BANNERS]

    def outage(node: Node) -> Outage:
        roots = (each for each in found.above(node) if not found.depths[each])
        affected = tuple(dict.fromkeys(name_of(found.documents[root]) for root in roots))
        reach = reach_of(node.kind, [node.id], actor).get(node.id)
        return Outage(
            node.kind, found.documents[node], _began(node, found.entities[node]), reach, affected
        )

    return [outage(node) for node in causes]


def _began(node: Node, entity: Entity) -> datetime | None:
    if node.kind == RESOURCE.name:
        return getattr(entity, "down_since", None)
    own = Change.objects.filter(entity_id=node.id, kind=node.kind, entity_pk=entity.pk)
    moves = own.filter(Q(paths__contains=["/state"]) | Q(action=Change.Action.CREATE))
    return moves.order_by("pk").values_list("at", flat=True).last()


def outages(actor: Actor) -> list[Outage]:
    """The latest of the resources that are down, by the customers affected."""
    down = reading.visible(RESOURCE, actor).exclude(down_since=None).order_by("-down_since")
    rows, presenter = list(down[:MAX_OUTAGES]), Presenter(RESOURCE, actor)
    reach = reach_of(RESOURCE.name, [row.public_id for row in rows], actor)
    found = (
        Outage(RESOURCE.name, presenter.show(r), r.down_since, reach.get(r.public_id)) for r in rows
    )
    return sorted((e for e in found if e.why), key=lambda each: each.reach or (0, 0), reverse=True)


def customers_services_on(resource: Entity, actor: Actor) -> QuerySet[Any]:
    affected = graph.affected(RESOURCE.name, [resource.public_id], [])
    rows = reading.visible(SERVICE, actor).filter(affected).exclude(customer_id=None)
    return rows.only("public_id", "document").order_by("customer_id", "public_id")
