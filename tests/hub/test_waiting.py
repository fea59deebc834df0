"""A subscription whose owner can have no event at all waits, and skips none."""

import pytest
from django.contrib.auth.models import Group, Permission, User

from core.changes import feed
from hub import worker
from hub.models import Subscription
from tests.clients import SERVICES, a_service


def set_active(is_active, settings):
    User.objects.filter(username="integrator").update(is_active=is_active)


def set_role(is_held, settings):
    roles = Group.objects.filter(name="integrator") if is_held else []
    User.objects.get(username="integrator").groups.set(roles)


def set_reading(is_held, settings):
    permissions = Group.objects.get(name="integrator").permissions
    (permissions.add if is_held else permissions.remove)(
        Permission.objects.get(codename="view_service")
    )


def set_rows(is_held, settings):
    restrictions = User.objects.get(username="integrator").restrictions
    restrictions.all().delete() if is_held else restrictions.create(kind="service", own_party=True)


def set_limit(is_roomy, settings):
    settings.MAX_FILTER_TERMS = 200 if is_roomy else 1


@pytest.mark.parametrize(
    ("switch", "cause"),
    [
        (set_active, "deactivated"),
        (set_role, "no longer subscribe"),
        (set_reading, "no longer read"),
        (set_rows, "no longer read"),
        (set_limit, "query cannot be used"),
    ],
)
def test_queued_and_later_events_arrive_once_the_rights_are_back(
    api, api_as, subscribe, listener, work, settings, admin_client, switch, cause
):
    subscribe(client=api_as("integrator"), query="event.service.id=a,b&event.service.state=active")
    listener.answer = lambda request: 503
    api.create(SERVICES, a_service(id="a", state="active"))
    work()
    switch(False, settings)
    listener.answer = lambda request: 204
    api.create(SERVICES, a_service(id="b", state="active"))
    for seconds in (2, 30 * 24 * 3600):
        work(after=seconds)
    assert listener.accepted == []
    assert not worker.with_work(feed.publish())
    page = f"/admin/hub/subscription/{Subscription.objects.get().pk}/change/"
    assert cause in admin_client.get(page).text
    assert listener.url in admin_client.get("/admin/").text
    switch(True, settings)
    work(after=6)
    assert [event["event"]["service"]["id"] for event in listener.accepted] == ["a", "b"]
    assert cause not in admin_client.get(page).text


def test_the_owner_and_the_metrics_are_told(api, api_as, subscribe, work, settings):
    owner = api_as("integrator")
    href = subscribe(client=owner)["href"]
    set_reading(False, settings)
    api.create(SERVICES, a_service())
    work()
    assert "no longer read" in owner.read(href)["waitingBecause"]
    assert b"trunkline_subscriptions_waiting 1" in api.get("/metrics").content


@pytest.mark.parametrize("failed", [1, 3])
def test_the_wait_does_not_use_up_the_retries(
    api, api_as, subscribe, listener, work, settings, failed
):
    subscribe(client=api_as("integrator"))
    listener.answer = lambda request: 503
    for _ in range(failed):
        api.create(SERVICES, a_service())
    work()
    set_active(False, settings)
    work(after=2)
    set_active(True, settings)
    work(after=30 * 24 * 3600)
    listener.answer = lambda request: 204
    work(after=60)
    assert len(listener.accepted) == failed
