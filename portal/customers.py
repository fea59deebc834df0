"""Customers are not held here; they are the parties that services name."""

from dataclasses import dataclass
from typing import Any

from django.db.models import F

from core import reading
from core.actors import Actor
from core.documents import Document, values_at
from core.filters import equals
from core.reading.presenters import Presenter
from inventory.kinds import SERVICE
from inventory.states import TERMINATED, is_customer_facing
from portal.navigation import page_url

MAX_SERVICES = 200


@dataclass(frozen=True)
class Customer:
    id: str
    name: str
    services: list[Document]
    """What the customer has comes first, and what has ended last."""
    entities: dict[str, Any]

    @property
    def place(self) -> str:
        return next(filter(None, map(place_of, self.services)), "")

    @property
    def url(self) -> str:
        return page_url("customer", self.id)


def place_of(service: Document) -> str:
    return ", ".join(name for name in values_at(service, ("place", "name")) if name)


def name_of(document: Document) -> str:
    named = document.get("name") or document.get("serviceSpecification", {}).get("name")
    return str(named or document.get("serviceType") or document["id"])


def customers(ids: list[str], actor: Actor, most: int = MAX_SERVICES) -> list[Customer]:
    """Those of these parties that some visible service names. One query, whatever they have."""
    if not (wanted := list(dict.fromkeys(ids))):
        return []
    parts = [
        reading.visible(SERVICE, actor, equals("relatedParty.id", id))
        .only("public_id", "document")
        .order_by(F("pk") + 0)[: most + 1]
        for id in wanted
    ]
    rows = {
        row.public_id: row
        for row in (parts[0].union(*parts[1:], all=True) if parts[1:] else parts[0])
    }
    services = sorted(map(Presenter(SERVICE, actor).show, rows.values()), key=_prominence)
    found = []
    for id in wanted:
        theirs = [each for each in services if id in values_at(each, ("relatedParty", "id"))]
        names = (
            p.get("name") for each in theirs for p in each["relatedParty"] if p.get("id") == id
        )
        if theirs:
            entities = {each["id"]: rows[each["id"]] for each in theirs}
            found.append(Customer(id, next(filter(None, names), id), theirs, entities))
    return found


def _prominence(service: Document) -> tuple[bool, bool, str]:
    return service.get("state") == TERMINATED, not is_customer_facing(service), service["id"]
