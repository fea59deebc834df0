from datetime import timedelta

import pytest
from django.db.models import F

from core.changes import feed
from hub import worker
from hub.models import Delivery, Subscription
from tests.clients import SERVICES


@pytest.fixture
def subscribe(api, listener):
    def register(collection=SERVICES, client=api, **attributes):
        hub = f"{collection.rpartition('/')[0]}/hub"
        return client.create(hub, {"callback": f"{listener.url}/events", **attributes})

    return register


@pytest.fixture
def work(db):
    """Does what the worker would do now, after moving the clock on by so many seconds."""

    def run(after=0):
        for model, names in (
            (Subscription, ("due_at", "resting_until", "failing_since", "leased_until")),
            (Delivery, ("retry_at", "first_tried_at", "queued_at")),
        ):
            model.objects.update(**{name: F(name) - timedelta(seconds=after) for name in names})
        for subscription in worker.with_work(feed.publish()):
            worker.take_turn(subscription.pk)

    return run
