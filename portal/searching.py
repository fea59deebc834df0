"""The one search box. Each way of matching asks an index, and then the document as it is shown."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from core import reading
from core.actors import Actor, Right
from core.documents import Document
from core.filters import Filter, equals
from core.kinds import Kind
from core.reading.listing import first_found
from core.reading.presenters import Presenter
from core.reading.words import (
    has_words,
    identifier_of,
    is_same_number,
    may_have_identifier,
    phone_number_of,
    words_of,
)
from inventory import graph
from inventory.dependencies import sees_dependencies
from inventory.kinds import SERVICE
from inventory.states import customers_of
from portal.customers import Customer, customers
from resources.kinds import RESOURCE

MAX_CUSTOMERS = 10
MAX_OTHERS = 10
SERVICES_SHOWN = 8
# Words also match places and the names of services, so more rows are read than customers shown.
ROWS_READ = 200
SHORTEST_WORD = 2


@dataclass(frozen=True)
class Found:
    customers: list[Customer]
    services: list[Document]
    """Those that name no customer."""
    resources: list[Document]
    is_cut: bool


class _Search:
    def __init__(self, text: str, actor: Actor) -> None:
        self.text, self.actor, self.words = text, actor, words_of(text)
        self.is_cut = False

    def _shown(
        self, kind: Kind, rows: Any, holds: Callable[[Document], bool] = bool
    ) -> list[Document]:
        found = first_found(rows, ROWS_READ)
        shown = [each for each in map(Presenter(kind, self.actor).show, found) if holds(each)]
        self.is_cut |= len(found) == ROWS_READ and bool(shown)
        return shown

    def by_id(self, kind: Kind, *paths: str) -> list[Document]:
        spellings = dict.fromkeys((self.text, self.text.upper(), self.text.lower()))
        filters: list[Filter] = [equals(path, *spellings) for path in paths]
        return [
            e
            for where in filters
            for e in self._shown(kind, reading.visible(kind, self.actor, where))
        ]

    def by_identifier(self, kind: Kind, *, as_beginning: bool = False) -> list[Document]:
        wanted, number = identifier_of(self.text), phone_number_of(self.text)

        def holds(document: Document) -> bool:
            return any(
                is_same_number(phone_number_of(value), number)
                or (identifier_of(value)[: len(wanted) if as_beginning else None] == wanted)
                for value in kind.identifier_values(document)
            )

        if not wanted:
            return []
        rows = reading.visible(kind, self.actor)
        return self._shown(
            kind, rows.filter(may_have_identifier(self.text, as_beginning=as_beginning)), holds
        )

    def by_words(self, kind: Kind) -> list[Document]:
        def holds(document: Document) -> bool:
            return self.is_in(" ".join(kind.searched_texts(document)))

        # One letter starts a word in most rows, which the index would have to gather first.
        long_enough = " ".join(
            word for word in self.words if len(word) >= SHORTEST_WORD or not word.isascii()
        )
        if not long_enough:
            return []
        # Whole words first: they are the better matches, and the index finds them sooner.
        rows = reading.visible(kind, self.actor)
        whole = has_words(long_enough, whole=True)
        found = self._shown(kind, rows.filter(whole), holds)
        if len(found) < ROWS_READ:
            found += self._shown(kind, rows.filter(has_words(long_enough)).exclude(whole), holds)
        return found

    def is_in(self, text: str) -> bool:
        own = words_of(text)
        return all(any(each.startswith(word) for each in own) for word in self.words)

    def resting_on(self, kind: Kind, documents: list[Document]) -> list[Document]:
        if not (documents and sees_dependencies(self.actor)):
            return []
        ids = [each["id"] for each in documents[:MAX_OTHERS]]
        rows = reading.visible(SERVICE, self.actor).exclude(customer_id=None)
        return self._shown(SERVICE, rows.filter(graph.affected(kind.name, ids, ids)))


def search(text: str, actor: Actor) -> Found:
    if not text:
        return Found([], [], [], is_cut=False)
    searching, sees_resources = _Search(text, actor), actor.may(Right.VIEW, RESOURCE)
    services = searching.by_id(
        SERVICE, "relatedParty.id", "id", "serviceOrder.id"
    ) + searching.by_identifier(SERVICE)
    resources = (
        searching.by_id(RESOURCE, "id") + searching.by_identifier(RESOURCE)
        if sees_resources
        else []
    )
    is_exact = bool(services or resources)
    if not is_exact or not identifier_of(text):
        services += searching.by_words(SERVICE) or searching.by_identifier(
            SERVICE, as_beginning=True
        )
    if sees_resources and not services and not resources:
        resources = searching.by_identifier(RESOURCE, as_beginning=True) or searching.by_words(
            RESOURCE
        )
    unowned = _distinct([each for each in services if not customers_of(each)])
    resources = _distinct(resources)
    # Not from a loose match of many, where the walk upwards could cover most of the network.
    if is_exact or len(unowned) + len(resources) == 1:
        services += searching.resting_on(SERVICE, unowned) + searching.resting_on(
            RESOURCE, resources
        )
    ids = _customer_ids(services, searching)
    is_cut = (
        searching.is_cut
        or len(ids) > MAX_CUSTOMERS
        or max(len(unowned), len(resources)) > MAX_OTHERS
    )
    found = customers(ids[:MAX_CUSTOMERS], actor, SERVICES_SHOWN)
    return Found(found, unowned[:MAX_OTHERS], resources[:MAX_OTHERS], is_cut)


def _distinct(documents: list[Document]) -> list[Document]:
    return list({each["id"]: each for each in documents}.values())


def _customer_ids(services: list[Document], searching: _Search) -> list[str]:
    """Whoever is meant by id or name comes first, in any role; then the services' customers."""
    ranks: dict[str, tuple[int, list[str]]] = {}
    for service in services:
        parties = [party for party in service.get("relatedParty", []) if party.get("id")]
        by_id = [party for party in parties if party["id"].lower() == searching.text.lower()]
        by_name = [party for party in parties if searching.is_in(party.get("name", ""))]
        rank = 0 if by_id else 1 if by_name else 2
        for party in by_id or by_name or customers_of(service):
            own = rank, words_of(party.get("name", ""))
            ranks[party["id"]] = min(own, ranks.get(party["id"], own))
    return sorted(ranks, key=lambda id: (ranks[id], id))
