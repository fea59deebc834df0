"""Order, retries and the listener's health. `work(after=…)` moves the clock."""

from datetime import timedelta
from threading import Event
from uuid import uuid4

import pytest
from django.utils import timezone

from core import actions
from hub import tasks
from hub.models import Delivery, Subscription
from hub.retries import wait_after
from inventory.kinds import SERVICE
from tests.clients import SERVICES, a_service

DAY = 24 * 3600


def seen(events):
    return [(e["event"]["service"]["id"], e["event"]["service"]["state"]) for e in events]


@pytest.fixture
def make(actor, subscribe):
    subscribe()
    return lambda *ids: actions.create(SERVICE, [a_service(id=id) for id in ids], actor=actor)


def waits():
    """The seconds until each retry."""
    due = Delivery.objects.exclude(retry_at=None).order_by("sequence")
    return [(each.retry_at - timezone.now()).total_seconds() for each in due]


@pytest.mark.parametrize("status", [200, 201, 202, 204])
def test_any_2xx_is_success(make, listener, work, status):
    listener.answer = lambda request: status
    make("a")
    work(), work(after=DAY)
    assert (len(listener.received), Delivery.objects.get().status) == (1, "delivered")


def test_a_refused_event_is_retried_before_its_entitys_next_and_holds_up_no_other(
    api, make, listener, work
):
    listener.answer = lambda request: 503 if len(listener.received) == 1 else 204
    api.create(SERVICES, a_service(id="a", state="reserved"))
    api.change(f"{SERVICES}/a", {"state": "active"})
    make("b")
    work()
    assert seen(listener.accepted) == [("b", "active")]
    work(after=1)
    assert seen(listener.accepted)[1:] == [("a", "reserved"), ("a", "active")]
    assert listener.received[0].body == listener.received[2].body


@pytest.mark.parametrize("status", [400, 500])
def test_many_refused_events_do_not_hold_up_a_good_one(make, listener, work, status):
    listener.answer = lambda request: 204 if b'"good' in request.body else status
    make(*(f"bad{n}" for n in range(10)), "good")
    work(), work(after=1)
    assert seen(listener.accepted) == [("good", "active")]


def test_retries_back_off_over_three_days_and_then_the_entity_goes_on(api, make, listener, work):
    listener.answer = lambda request: 400 if b"Create" in request.body else 204
    make("a")
    api.change(f"{SERVICES}/a", {"state": "inactive"})
    work()
    passed = []
    while waits():
        passed.append(waits()[0])
        work(after=passed[-1])
    assert 3 * DAY - 600 < sum(passed) < 3.4 * DAY
    assert 15 < len(passed) < 40
    assert list(Delivery.objects.order_by("sequence").values_list("status", flat=True)) == [
        "failed",
        "delivered",
    ]


def test_the_first_retries_come_quickly_and_later_ones_with_jitter():
    assert [wait_after(tries) for tries in (1, 2, 3)] == [1, 5, 30]
    later = {wait_after(5) for _ in range(20)}
    assert len(later) > 1
    assert 96 <= min(later) <= max(later) <= 144


def test_retry_after_is_honoured_also_when_others_succeed(make, listener, work):
    listener.answer = lambda request: (
        (503, {"Retry-After": "600"}, b"") if len(listener.received) == 1 else 204
    )
    make("a", "b")
    work(), work(after=500)
    assert seen(listener.accepted) == [("b", "active")]
    work(after=100)
    assert len(listener.accepted) == 2


def test_429_rests_the_whole_listener(make, listener, work):
    listener.answer = lambda request: (
        (429, {"Retry-After": "120"}, b"") if len(listener.received) == 1 else 204
    )
    make("a", "b")
    work(), work(after=60)
    assert len(listener.received) == 1
    work(after=60)
    assert len(listener.accepted) == 2


def test_410_disables_the_subscription(api, subscribe, listener, work):
    href = subscribe()["href"]
    listener.answer = lambda request: 410
    for _ in range(2):
        api.create(SERVICES, a_service())
        work(after=DAY)
    assert (len(listener.received), api.read(href)["status"]) == (1, "disabled")


def test_a_listener_that_fails_everything_is_probed_and_then_gets_it_all(make, listener, work):
    listener.answer = lambda request: 503
    make(*map(str, range(50)))
    for _ in range(6):
        work(after=60)
    assert len(listener.received) == 3 + 5
    listener.answer = lambda request: 204
    work(after=60)
    assert len(listener.accepted) == 50


def test_an_absent_listener_is_probed_and_then_gets_it_all_in_order(make, listener, work):
    listener.stop()
    make(*map(str, range(20)))
    for _ in range(3):
        work(after=60)
    assert sum(Delivery.objects.values_list("tries", flat=True)) == 3
    assert "cannot connect" in Subscription.objects.get().last_error
    listener.start()
    work(after=60)
    assert [id for id, _ in seen(listener.accepted)] == [*map(str, range(20))]


def test_what_waits_behind_a_dead_listener_fails_after_three_days(make, listener, work):
    listener.stop()
    make("a", "b", "c")
    work(), work(after=2 * DAY)
    make("recent")
    work(), work(after=DAY)
    assert list(Delivery.objects.exclude(status="failed").values_list("entity", flat=True)) == [
        "service/recent"
    ]
    listener.start()


def test_a_listener_that_hangs_is_given_up_on_for_now(make, listener, work, settings):
    settings.EVENT_TIMEOUT_SECONDS, released = 0.2, Event()
    listener.answer = lambda request: released.wait(30) and 204
    make("a")
    work()
    released.set()
    assert Delivery.objects.get().attempts[0]["answer"] == "no answer within 0.2 s"


def test_the_lease_of_a_dead_worker_runs_out(make, listener, work):
    make("a")
    Subscription.objects.update(lease=uuid4(), leased_until=timezone.now() + timedelta(seconds=20))
    work()
    assert listener.received == []
    work(after=21)
    assert len(listener.accepted) == 1


def test_a_backlog_costs_queries_by_the_round_and_not_by_the_event(
    make, listener, work, count_queries
):
    make(*map(str, range(150)))
    assert count_queries(work) < 150
    assert len(listener.wait_for(150, seconds=1)) == 150


def test_old_deliveries_are_pruned_and_waiting_ones_never(make, listener, work, settings):
    listener.answer = lambda request: 400 if b'"waits"' in request.body else 204
    make("old", "new", "waits")
    work()
    long_ago = timezone.now() - timedelta(days=settings.KEEP_DELIVERIES_DAYS + 1)
    Delivery.objects.update(queued_at=long_ago)
    Delivery.objects.filter(entity="service/old").update(finished_at=long_ago)
    tasks.prune()
    assert set(Delivery.objects.values_list("entity", flat=True)) == {
        "service/new",
        "service/waits",
    }
