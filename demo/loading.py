"""Loads the demo operator through the actions. What was ever loaded is left as it now is."""

from collections.abc import Callable
from itertools import count

from django.db import transaction

from catalog.kinds import CANDIDATE, CATALOG, CATEGORY, SPECIFICATION
from core import actions
from core.actors import system_actor
from core.database.locks import lock
from core.database.statistics import Statistics
from core.documents import Document
from core.documents.keys import Key
from core.kinds import Kind
from core.models import Change, Link
from demo import catalog, network
from demo.households import Household
from inventory.kinds import SERVICE
from resources.kinds import RESOURCE

BATCH = 1000
ACTOR = system_actor("demo")


def load(total: int, seed: int, report: Callable[[int], None]) -> None:
    """Calls `report` with the number of services that are done, after each batch."""
    for kind, documents in (
        (SPECIFICATION, catalog.SPECIFICATIONS),
        (CATEGORY, catalog.CATEGORIES),
        (CANDIDATE, catalog.CANDIDATES),
        (CATALOG, catalog.CATALOGS),
    ):
        _create_new(kind, documents)
    households = (Household(number, seed) for number in count())
    done, statistics = 0, Statistics([SERVICE.model, RESOURCE.model, Link, Change])
    while done < total:
        resources: list[Document] = []
        services: list[Document] = []
        while len(services) < min(BATCH, total - done):
            household = next(households)
            resources += household.resources
            services += household.services
        _create_new(RESOURCE, resources)
        is_growing = _create_new(SERVICE, services[: total - done])
        done = min(total, done + len(services))
        if is_growing and done == total:
            statistics.refresh()
        elif is_growing:
            statistics.note_growth(done)
        report(done)


@transaction.atomic
def _create_new(kind: Kind, documents: list[Document]) -> bool:
    lock("demo")
    known = Change.objects.filter(entity_id__in=[each["id"] for each in documents], kind=kind.name)
    loaded = set(known.values_list("entity_id", flat=True))
    new = [each for each in documents if each["id"] not in loaded]
    if new:
        actions.create(kind, new, actor=ACTOR)
    if kind is RESOURCE and any(each["id"] == network.FAULTY_PORT for each in new):
        fault = actions.Edit(Key(network.FAULTY_PORT), lambda port: port | network.FAULT)
        actions.update(kind, [fault], actor=ACTOR)
    return bool(new)
