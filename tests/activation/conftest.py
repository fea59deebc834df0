from datetime import timedelta

import pytest
from django.db.models import F

from activation import worker
from activation.api import ACTIVATION_PATH
from activation.drivers import Work
from activation.models import Operation, Target
from activation.requesting import Origin
from tests.activation.asking import ACTIVATED, LINE, a_line, mark
from tests.activation.network import Network, as_line, calls


@pytest.fixture(autouse=True)
def _no_waiting(settings):
    """No worker runs beside these tests; `work` does its part."""
    settings.ACTIVATION_WAIT_SECONDS = 0


@pytest.fixture
def target(db, listener):
    """Makes an http target at the listener, with the same call for every operation."""

    def make(driver="http", call=None, operations=("create", "update", "delete"), **settings):
        made = Target.objects.create(
            **{"name": "olt", "driver": driver, "url": listener.url} | settings
        )
        for operation in operations if driver == "http" else ():
            made.calls.create(
                **{"operation": operation, "path": "/lines/{{ service.id }}"} | (call or {})
            )
        return made

    return make


@pytest.fixture
def work(db):
    """Does what the worker would do now, after moving the clock on by so many seconds."""

    def run(after=0):
        earlier = {
            name: F(name) - timedelta(seconds=after)
            for name in ("due_at", "deadline", "leased_until")
        }
        Operation.objects.update(**earlier)
        for pk in worker.due():
            worker.advance(pk)

    return run


@pytest.fixture
def network(db, listener):
    """Keeps state. `network.connect()` makes its target."""
    made = Network(listener)

    def connect(reads=False, moves=True, **settings):
        fields = {"name": "olt", "driver": "http", "url": made.url, "retries": 0} | settings
        target = Target.objects.create(**fields)
        for call in calls(reads=reads, moves=moves):
            target.calls.create(**call)
        return target

    made.connect = connect
    return made


@pytest.fixture
def meanwhile(monkeypatch):
    """Runs a function once the network has had the next write, and before its answer is taken."""
    waiting, request = [], Work.request

    def interrupted(work, method, *args, **options):
        try:
            return request(work, method, *args, **options)
        finally:
            if method != "GET" and waiting:
                waiting.pop(0)()

    monkeypatch.setattr(Work, "request", interrupted)

    return waiting.append


@pytest.fixture
def connected(api, network, work):
    """Makes the network's target, and the service `line` in it."""

    def connect(**settings):
        target = network.connect(**settings)
        api.post(ACTIVATED, a_line()), work()
        network.listener.received.clear()
        return target

    return connect


@pytest.fixture
def agree(api, network):
    """Tells whether the network has `line` as the inventory does, and nothing is marked."""

    def check():
        found = api.get(LINE)
        ours = as_line(found.body) if found.status_code == 200 else None
        return (ours, mark(), network.made_twice) == (network.lines.get("line"), "", [])

    return check


@pytest.fixture
def origin(actor):
    return Origin(actor, "http://testserver", ACTIVATION_PATH, {})
