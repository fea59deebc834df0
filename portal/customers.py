"""Customers are not held here; they are the parties that services name."""

from dataclasses import dataclass

from django.db.models import F

from core import reading
from core.actors import Actor
from core.documents import UNSTORABLE_CHARACTER, Document, values_at
from core.filters import equals
from core.presenters import Presenter
from core.words import has_words, words_of
from inventory.kinds import SERVICE
from inventory.states import TERMINATED, is_customer_facing

MAX_CUSTOMERS = 20
# Words also match places and the names of services, so more rows are read than customers shown.
MAX_ROWS_SEARCHED = 1000
MAX_SERVICES = 200


@dataclass(frozen=True)
class Customer:
    id: str
    name: str
    services: list[Document]
    """What the customer has comes first, and what has ended last."""

    @property
    def place(self) -> str:
        names = (name for each in self.services for name in values_at(each, ("place", "name")))
        return next(names, "")


@dataclass(frozen=True)
class Found:
    customers: list[Customer]
    is_cut: bool


def search(text: str, actor: Actor) -> Found:
    text = UNSTORABLE_CHARACTER.sub(" ", text).strip()
    words, presenter = words_of(text), Presenter(SERVICE, actor)
    rows = reading.visible(SERVICE, actor).filter(has_words(text)).only("public_id", "document")
    services = list(rows[:MAX_ROWS_SEARCHED]) if words else []
    names = {
        party["id"]: words_of(party.get("name", ""))
        for service in services
        for party in presenter.show(service).get("relatedParty", [])
        if party.get("id")
    }
    ids = [id for id, name in names.items() if all(_starts_one(word, name) for word in words)]
    ids.sort(key=lambda id: (names[id], id))
    is_cut = len(ids) > MAX_CUSTOMERS or (bool(ids) and len(services) == MAX_ROWS_SEARCHED)
    return Found(customers([text, *ids[:MAX_CUSTOMERS]], actor) if text else [], is_cut)


def _starts_one(beginning: str, words: list[str]) -> bool:
    return any(word.startswith(beginning) for word in words)


def customers(ids: list[str], actor: Actor) -> list[Customer]:
    """Those of these parties that some visible service names. One query, whatever they have."""
    presenter, wanted = Presenter(SERVICE, actor), list(dict.fromkeys(ids))
    parts = [
        reading.visible(SERVICE, actor, equals("relatedParty.id", id))
        .only("public_id", "document")
        .order_by(F("pk") + 0)[: MAX_SERVICES + 1]
        for id in wanted
    ]
    rows = parts[0].union(*parts[1:], all=True) if parts[1:] else parts[0]
    services = sorted({row.pk: presenter.show(row) for row in rows}.values(), key=_prominence)
    found = []
    for id in wanted:
        theirs = [each for each in services if id in values_at(each, ("relatedParty", "id"))]
        names = (
            p.get("name") for each in theirs for p in each["relatedParty"] if p.get("id") == id
        )
        if theirs:
            found.append(Customer(id, next(filter(None, names), id), theirs))
    return found


def _prominence(service: Document) -> tuple[bool, bool, str]:
    return service.get("state") == TERMINATED, not is_customer_facing(service), service["id"]
