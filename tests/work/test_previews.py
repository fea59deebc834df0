from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections, transaction

from activation.models import Placement, Target
from core import actions, reading
from core.database.timeouts import limit_lock_waits
from core.documents.keys import Key
from core.errors import InUse
from core.models import Change, Link
from inventory.kinds import SERVICE
from jobs.importing.loading import Loader
from resources.kinds import RESOURCE
from tests.clients import CATALOG_API, CATEGORIES, RESOURCES, SERVICES, a_service
from tests.inventory.specifications import declare, fibre, specify
from tests.jobs.asking import RESOURCE_API, SERVICE_API, Jobs, outcome

ON_THE_PORT = {"supportingResource": [{"id": "port"}]}
SERVICES_FILE = [
    fibre(number="1") | {"id": "unchanged"},
    fibre(number="2") | {"id": "wants-what-is-freed-later"},
    fibre(number="7") | {"id": "new"} | ON_THE_PORT,
    fibre(number="9") | {"id": "changed"},
    fibre(number="7") | {"id": "repeats-an-earlier-batch"},
    fibre(number="1") | {"id": "repeats-the-inventory"},
]
CATALOG_FILE = [
    {"@type": "ServiceCategory", "id": "low", "name": "low", "parentId": "top"},
    {"@type": "ServiceCategory", "id": "lower", "name": "lower", "parentId": "low"},
    {"@type": "ServiceCategory", "id": "top", "name": "a cycle", "parentId": "lower"},
    {"@type": "ServiceSpecification", "id": "fibre", "name": "Fibre", "version": "2.0"},
]
CHILD = {"id": "card", "name": "card", "description": "given by value"}
RESOURCES_FILE = [
    {"id": "port", "name": "renamed"},
    {"id": "shelf", "name": "shelf", "supportingResource": [CHILD]},
    CHILD | {"description": "made by the row before, and changed here"},
]
FILES = {
    "services": (SERVICE_API, SERVICES_FILE, [2, 1, 1, 2]),
    "catalog": (CATALOG_API, CATALOG_FILE, [3, 0, 0, 1]),
    "resources": (RESOURCE_API, RESOURCES_FILE, [1, 2, 0, 0]),
}


@pytest.fixture
def jobs(api, monkeypatch):
    monkeypatch.setattr("jobs.importing.loading.BATCH_ROWS", 1)
    specify(api, declare("number", "string", uniqueAcrossServices=True))
    api.create(RESOURCES, {"id": "port", "name": "port"})
    api.create(CATEGORIES, {"id": "top", "name": "top"})
    api.create(SERVICES, fibre(number="1") | {"id": "unchanged"})
    changed = api.create(SERVICES, fibre(number="2") | {"id": "changed"})
    target = Target.objects.create(name="olt", driver="manual")
    Placement.objects.create(service_id="changed", target=target, document=changed)
    return Jobs(api)


@pytest.fixture
def colleague(api_as):
    return Jobs(api_as("admin", name="colleague"))


def elsewhere(function):
    """On a connection of its own."""

    def run():
        try:
            return function()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(run).result()


@pytest.mark.parametrize("name", FILES)
def test_a_preview_tells_what_the_import_then_does(jobs, name):
    base, file, counts = FILES[name]
    stored = list(Link.objects.values()), Change.objects.exclude(kind="importJob").count()
    previewed = jobs.load(file, base, dryRun="true", onError="skip")
    assert (list(Link.objects.values()), Change.objects.exclude(kind="importJob").count()) == stored
    done = jobs.load(file, base, onError="skip")
    assert outcome(previewed) == counts
    for part in ("counts", "problem", "sample"):
        assert previewed.get(part) == done.get(part)


@pytest.mark.parametrize("name", FILES)
def test_everything_can_be_written_while_a_preview_runs(
    transactional_db, jobs, colleague, name, monkeypatch
):
    base, file, counts = FILES[name]
    load, beside = Loader.load, []

    @transaction.atomic
    def lock_and_write_everything():
        limit_lock_waits(1)
        with connection.cursor() as cursor:
            for table in connection.introspection.table_names():
                cursor.execute(f"SELECT FROM {table} FOR UPDATE")
        monkeypatch.setattr(Loader, "load", load)
        beside.append(outcome(colleague.load(file, base, onError="skip")))

    def load_and_stay(loader):
        load(loader)
        elsewhere(lock_and_write_everything)

    monkeypatch.setattr(Loader, "load", load_and_stay)
    jobs.load(file, base, dryRun="true", onError="skip")
    assert beside == [counts]


def test_a_preview_waits_for_no_writer(transactional_db, jobs, colleague):
    def preview():
        with connection.cursor() as cursor:
            cursor.execute("SET lock_timeout = 1")
        return outcome(colleague.load(SERVICES_FILE, dryRun="true", onError="skip"))

    with transaction.atomic():
        jobs.load(SERVICES_FILE, onError="skip")
        assert elsewhere(preview) == FILES["services"][2]


def test_a_preview_follows_its_own_links_and_deletes(api, actor):
    api.create(RESOURCES, {"id": "port", "name": "port"})
    api.create(SERVICES, a_service(id="real") | ON_THE_PORT)
    port = [actions.Removal(Key("port"))]
    with actions.preview():
        actions.delete(SERVICE, [actions.Removal(Key("real"))], actor=actor)
        actions.create(SERVICE, [a_service(id="own") | ON_THE_PORT], actor=actor)
        with pytest.raises(InUse, match=r'such as "own"$'):
            actions.delete(RESOURCE, port, actor=actor)
        actions.delete(SERVICE, [actions.Removal(Key("own"))], actor=actor)
        actions.delete(RESOURCE, port, actor=actor)
        assert not reading.visible(RESOURCE, actor).exists()
    assert (api.ids(SERVICES), api.ids(RESOURCES)) == (["real"], ["port"])


def test_without_temporary_tables_a_preview_is_still_right(jobs, api, monkeypatch, caplog):
    monkeypatch.setattr("core.database.overlay.is_possible", lambda: False)
    assert outcome(jobs.load(SERVICES_FILE, dryRun="true", onError="skip")) == FILES["services"][2]
    assert api.ids(SERVICES) == ["unchanged", "changed"]
    assert "lacks TEMPORARY" in caplog.text


def test_a_preview_within_a_preview_keeps_nothing_either(db, actor):
    with actions.preview():
        actions.create(SERVICE, [a_service(id="outer")], actor=actor)
        with actions.preview():
            actions.delete(SERVICE, [actions.Removal(Key("outer"))], actor=actor)
        assert reading.visible(SERVICE, actor).count() == 1
