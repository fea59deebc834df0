from threading import Event

import pytest
from django.db import transaction

from hub import pulling
from tests.clients import RESOURCES, SERVICES, a_service, refusal

EVENTS = f"{SERVICES.rpartition('/')[0]}/event"


def ids(events):
    return [event["event"]["service"]["id"] for event in events]


def test_pulling_gives_the_events_that_are_pushed(api, subscribe, listener, work):
    subscribe()
    href = api.create(SERVICES, a_service())["href"]
    api.create(RESOURCES, {})
    api.change(href, {"state": "inactive", "name": "Line"})
    work()
    pulled, url, more = [], f"{EVENTS}?limit=1", []
    for _ in range(4):
        response = api.get(url)
        pulled, url = pulled + response.body, response["Link"][1:].partition(">")[0]
        more.append(response["X-More"])
    assert pulled == listener.accepted
    assert more == ["true", "true", "false", "false"]
    assert api.read(f"{EVENTS}?after={pulled[1]['eventId']}") == pulled[2:]


def test_now_skips_the_past_and_the_query_and_row_filter_hold(api, api_as):
    limited = api_as("integrator", filters=["service:serviceType=Fibre"])
    api.create(SERVICES, a_service(id="past", serviceType="Fibre"))
    cursor = limited.get(f"{EVENTS}?after=now")["X-Next-Cursor"]
    for id, kind in (("a", "Fibre"), ("b", "Mobile"), ("c", "Fibre")):
        api.create(SERVICES, a_service(id=id, serviceType=kind))
    assert ids(limited.read(f"{EVENTS}?after={cursor}")) == ["a", "c"]
    assert ids(limited.read(f"{EVENTS}?after={cursor}&event.service.id=b,c&fields=none")) == ["c"]


def test_a_long_stretch_without_a_match_moves_the_cursor_on(api, monkeypatch):
    monkeypatch.setattr(pulling, "MAX_CHANGES_READ", 2)
    api.create(RESOURCES, {}), api.create(RESOURCES, {}), api.create(SERVICES, a_service(id="s"))
    response = api.get(EVENTS)
    assert (response.body, response["X-More"]) == ([], "true")
    assert ids(api.read(f"{EVENTS}?after={response['X-Next-Cursor']}")) == ["s"]


@pytest.mark.parametrize("cursor", ["soon", "-1", "999999"])
def test_a_bad_cursor_is_refused(api, cursor):
    assert refusal(api.get(f"{EVENTS}?after={cursor}")).startswith("after: ")


def test_a_write_that_commits_late_is_neither_skipped_nor_waited_for(api, together):
    written, read = Event(), Event()
    api.read(EVENTS)

    def slow():
        with transaction.atomic():
            api.create(SERVICES, a_service(id="slow"))
            written.set()
            read.wait(30)

    def quick():
        written.wait(30)
        api.create(SERVICES, a_service(id="quick"))
        response = api.get(EVENTS)
        read.set()
        return response

    _, first = together(slow, quick)
    assert ids(first.body) == ["quick"]
    assert ids(api.read(f"{EVENTS}?after={first['X-Next-Cursor']}")) == ["slow"]
