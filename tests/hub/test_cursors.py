"""A database that goes back in time gives the same positions to other changes."""

import pytest
from django.db import transaction

from hub import cursors
from tests.clients import SERVICES, a_service, refusal
from tests.hub.test_pulling import EVENTS, ids


def write(api, *names):
    for id in names:
        api.create(SERVICES, a_service(id=id))


def place(api, form):
    answer = api.get(EVENTS)
    last = answer.body[-1]["eventId"]
    return {"cursor": answer["X-Next-Cursor"], "eventId": last, "bare": last.split("-")[0]}[form]


@pytest.mark.parametrize("written_since", ["", "x", "xyz"])
@pytest.mark.parametrize("form", ["cursor", "eventId", "bare"])
def test_only_a_place_that_the_restored_feed_has_goes_on(api, form, written_since):
    write(api, "a")
    kept = place(api, form)
    with transaction.atomic():
        write(api, "lost")
        lost = place(api, form)
        transaction.set_rollback(True)
    if form == "bare":
        # The others need no word of it, so they also know of PostgreSQL's own restores.
        cursors.note_restore()
    write(api, *written_since)
    assert "before the database was restored" in refusal(api.get(f"{EVENTS}?after={lost}"))
    assert ids(api.read(f"{EVENTS}?after={kept}")) == [*written_since]


def test_a_cursor_is_a_growing_number_that_a_double_holds(api):
    seen = [api.get(EVENTS)["X-Next-Cursor"]]
    for id in "ab":
        write(api, id)
        answer = api.get(f"{EVENTS}?after={int(float(seen[-1]))}")
        assert ids(answer.body) == [id]
        seen.append(answer["X-Next-Cursor"])
    assert int(seen[0]) < int(seen[1]) < int(seen[2])
