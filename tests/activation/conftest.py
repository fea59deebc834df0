from datetime import timedelta

import pytest
from django.db.models import F

from activation import stepping
from activation.models import Operation, Target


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
        earlier = {name: F(name) - timedelta(seconds=after) for name in ("due_at", "deadline")}
        Operation.objects.update(**earlier)
        for pk in stepping.due():
            stepping.advance(pk)

    return run
