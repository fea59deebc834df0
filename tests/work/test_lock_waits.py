"""What the pages say when another write holds a row."""

from collections import deque
from contextlib import contextmanager

import psycopg
import pytest
from django.db import connection

from core.database import timeouts
from inventory.models import Service
from tests.clients import SERVICES, a_service
from tests.forms import EditorForm, page_of


@pytest.fixture(autouse=True)
def _no_earlier_timeouts(monkeypatch):
    monkeypatch.setattr(timeouts, "_timed_out_at", deque(maxlen=timeouts.TIMEOUTS_IN_A_RUSH))


@pytest.fixture
def locking(transactional_db, api):
    for id in "abcdef":
        api.create(SERVICES, a_service(id=id, name=id))

    @contextmanager
    def hold(ids):
        with (
            psycopg.connect(**connection.get_connection_params()) as other,
            connection.cursor() as own,
        ):
            other.execute(
                "SELECT FROM inventory_service WHERE public_id = ANY(%s) FOR UPDATE", [[*ids]]
            )
            own.execute("SET lock_timeout = 10")
            try:
                yield
            finally:
                connection.close()

    return hold


def move_all(pages):
    selected = list(Service.objects.values_list("pk", flat=True))
    form = {"action": "move_selected", "_selected_action": selected, "to": "inactive"}
    return pages.post("/admin/inventory/service/", form, follow=True).text


def test_a_bulk_move_names_a_locked_row_and_goes_on(locking, pages_as, api):
    with locking("c"):
        page = move_all(pages_as("admin"))
    assert "Moved to inactive: 5 of 6." in page
    assert "another write that has not finished" in page
    assert api.ids(f"{SERVICES}?state=active") == ["c"]


def test_a_bulk_move_gives_up_after_a_few_locked_rows(locking, pages_as):
    with locking("abcdef"):
        page = move_all(pages_as("admin"))
    assert "Moved to inactive: 0 of 6." in page
    assert "Not tried, since another write holds several of these: 3." in page


def test_the_editor_keeps_what_was_typed(locking, pages_as):
    form = EditorForm(pages_as("admin"), page_of("service", "a", "edit"))
    with locking("a"):
        page = form.submit({"f.name": "typed at length"}).response.text
    assert "typed at length" in page
    assert "another write that has not finished" in page


def test_waits_get_shorter_while_requests_keep_meeting_locks(settings, monkeypatch):
    for _ in range(timeouts.TIMEOUTS_IN_A_RUSH):
        assert timeouts.request_timeouts() == (10_000, 2000)
        timeouts.refusal_for_lock()
    assert timeouts.request_timeouts() == (10_000, 200)
    monkeypatch.setattr(timeouts, "RUSH_SECONDS", 0)
    settings.QUERY_TIMEOUT_MS = 900
    assert timeouts.request_timeouts() == (900, 301)
