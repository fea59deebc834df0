from datetime import timedelta

import pytest
from django.db.models import F
from django.utils import timezone

from core.changes import feed, retention
from core.documents import dates
from core.models import Change, FeedEntry
from hub.models import Delivery, Subscription
from hub.worker import take_turn
from operations.consistency import disagreements
from operations.tasks import forget_history
from tests.clients import SERVICES, a_service, refusal
from tests.jobs.asking import SERVICE_API

EVENTS = f"{SERVICE_API}/event"


def days_ago(days):
    return dates.write(timezone.now() - timedelta(days=days))


def live_through_forty_days(api):
    """The service `kept` is named a, b and c at first, and d today; `gone` is deleted at first."""
    href = api.create(SERVICES, a_service(id="kept", name="a"))["href"]
    api.delete(api.create(SERVICES, a_service(id="gone"))["href"])
    for name in "bc":
        api.change(href, {"name": name})
    Change.objects.update(at=F("at") - timedelta(days=40))
    return api.change(href, {"name": "d"})["href"]


def names():
    return [change.document.get("name") for change in Change.objects.order_by("pk")]


@pytest.fixture(autouse=True)
def _a_month(settings, monkeypatch):
    settings.KEEP_HISTORY_DAYS = 30
    monkeypatch.setattr(retention, "FORGOTTEN_AT_ONCE", 2)


def test_by_default_all_is_kept(api, settings):
    settings.KEEP_HISTORY_DAYS = 0
    live_through_forty_days(api)
    forget_history()
    assert Change.objects.count() == 6


def test_what_is_kept_still_tells_every_moment_since(api):
    href = live_through_forty_days(api)
    forget_history()
    assert names() == ["c", "d"]
    assert api.read(f"{href}?asOf={days_ago(29)}")["name"] == "c"
    assert api.read(f"{href}/history")[-1]["patch"] == [
        {"op": "replace", "path": "/name", "value": "d"}
    ]
    assert "history is kept from" in refusal(api.get(f"{href}?asOf={days_ago(41)}"))
    assert list(disagreements()) == []


def test_a_reader_of_events_is_told_of_a_gap(api):
    live_through_forty_days(api)
    ids = [event["eventId"] for event in api.read(EVENTS)]
    forget_history()
    assert "no longer kept" in refusal(api.get(f"{EVENTS}?after={ids[0]}"))
    for query in ("", f"?after={ids[-2]}"):
        assert [event["eventId"] for event in api.read(EVENTS + query)] == ids[-1:]


def test_positions_go_on_after_all_is_forgotten(api):
    live_through_forty_days(api)
    Change.objects.update(at=F("at") - timedelta(days=40))
    forget_history()
    assert (names(), FeedEntry.objects.count()) == (["d"], 1)
    api.create(SERVICES, a_service())
    assert feed.publish() == 7


def test_nothing_goes_that_a_subscription_may_still_need(api, listener):
    api.create(f"{SERVICE_API}/hub", {"callback": listener.url})
    live_through_forty_days(api)
    forget_history()
    take_turn(Subscription.objects.get().pk)
    assert len(listener.accepted) == 6
    forget_history()
    assert Change.objects.count() == 6
    Delivery.objects.all().delete()
    forget_history()
    assert names() == ["c", "d"]
