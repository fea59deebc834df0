import psycopg
import pytest
from django.contrib.auth.models import Group, Permission
from django.db import connection
from django.utils import timezone

from core.changes import feed, retention
from hub.models import Delivery, Subscription
from tests.clients import SERVICES, a_service

LIST = "/admin/hub/subscription/"


@pytest.fixture
def pages(pages_as):
    return pages_as("admin")


@pytest.fixture
def url(api, subscribe):
    api.create(SERVICES, a_service(id="earlier"))
    subscribe()
    return f"{LIST}{Subscription.objects.get().pk}/change/"


def ids(listener):
    return [event["event"]["service"]["id"] for event in listener.accepted]


def test_health_backlog_and_each_attempt_with_its_answer_are_shown(api, pages, url, listener, work):
    assert "healthy" in pages.get(LIST).text
    listener.answer = lambda request: (500, {}, b"<b>disk full</b>\0")
    for _ in range(5):
        api.create(SERVICES, a_service())
    work()
    response = pages.get(LIST)
    assert ">down<" in response.text
    assert response.context["cl"].result_list[0].pending == 5
    delivery = Delivery.objects.filter(tries=1).first()
    for page in (url, f"/admin/hub/delivery/{delivery.pk}/change/"):
        assert "&lt;b&gt;disk full" in pages.get(page).text
    listed = pages.get(f"/admin/hub/delivery/?subscription__id__exact={delivery.subscription_id}")
    assert listed.context["cl"].result_count == 5


def test_a_pause_keeps_the_events_for_later(api, pages, url, listener, work):
    pages.post(url, {"command": "pause"})
    api.create(SERVICES, a_service(id="a"))
    work()
    assert (listener.received, Delivery.objects.get().status) == ([], "pending")
    pages.post(url, {"command": "resume"})
    work()
    assert ids(listener) == ["a"]


def test_a_disabled_subscription_resumes_without_a_loss(api, pages, url, listener, work):
    listener.answer = lambda request: 410 if len(listener.received) == 1 else 204
    for id in "ab":
        api.create(SERVICES, a_service(id=id))
        work()
    pages.post(url, {"command": "resume"})
    work()
    assert ids(listener) == ["a", "b"]


def test_a_test_event_shows_its_answer(pages, url, listener):
    listener.answer = lambda request: (418, {}, b"<i>teapot</i>")
    assert "got: 418 &lt;i&gt;teapot" in pages.post(url, {"command": "test"}, follow=True).text
    assert listener.received[0].json["eventType"] == "TestNotification"


def test_the_failed_are_replayed_under_their_event_id(api, pages, url, listener, work):
    listener.answer = lambda request: 400
    api.create(SERVICES, a_service(id="a"))
    work(), work(after=4 * 24 * 3600)
    listener.answer = lambda request: 204
    assert "Queued again: 1" in pages.post(url, {"command": "replay-failed"}, follow=True).text
    work()
    assert listener.accepted == [listener.received[0].json]
    assert [attempt["status"] for attempt in Delivery.objects.get().attempts] == [400, 400, 204]


def test_everything_since_a_time_is_replayed(api, pages, url, listener, work):
    api.create(SERVICES, a_service(id="a"))
    work()
    since = api.read(f"{SERVICES}/a/history")[0]["time"]
    for time, expected in (
        (since, ["a"]),
        ("2000-01-01T00:00", ["earlier", "a"]),
        ("2999-01-01", []),
    ):
        listener.received.clear()
        pages.post(url, {"command": "replay-since", "since": time})
        work()
        assert ids(listener) == expected
    assert "Choose the date" in pages.post(url, {"command": "replay-since"}, follow=True).text


def test_a_replay_says_when_older_events_are_no_longer_kept(pages, url):
    retention.forget_history(timezone.now(), up_to_position=feed.publish())
    page = pages.post(url, {"command": "replay-since", "since": "2000-01-01"}, follow=True)
    assert "Only the events since" in page.text


def test_a_locked_subscription_is_told_on_its_page(transactional_db, pages, url):
    with psycopg.connect(**connection.get_connection_params()) as other, connection.cursor() as own:
        other.execute("SELECT FROM hub_subscription FOR UPDATE")
        own.execute("SET lock_timeout = 10")
        answers = [
            pages.post(url, {"command": "pause"}),
            pages.post(url.replace("change", "credentials")),
        ]
        connection.close()
    assert [(e.status_code, "has not finished" in e.text) for e in answers] == [(200, True)] * 2


def test_looking_is_not_managing(pages, pages_as, url, listener):
    Group.objects.get(name="viewer").permissions.add(
        Permission.objects.get(codename="view_subscription")
    )
    viewer = pages_as("viewer")
    assert "Pause" not in viewer.get(url).text
    assert {
        viewer.post(url, {"command": each}).status_code for each in ("pause", "test", "delete")
    } == {403}
    pages.post(url, {"command": "delete"})
    assert not Subscription.objects.exists()
