"""What belongs to a user, and what ends with a token."""

import pytest
from django.contrib.auth.models import User

from access.models import Token
from activation import tasks
from activation.models import Monitor
from hub.models import Subscription
from tests.activation.asking import ACTIVATED, MONITORS
from tests.clients import ACTIVATION, SERVICES, a_service, note, party, refusal
from tests.jobs.asking import SERVICE_API, Jobs
from tests.stored import places_of

TOKENS = "/admin/access/token/"
NARROW = {"filters": ["service:serviceType=Fibre"]}


def test_jobs_and_monitors_belong_to_a_user_and_not_to_a_name(api_as):
    first = api_as("integrator", name="sam")
    job = Jobs(first).finish(
        first.create(f"{SERVICE_API}/exportJob", {"url": "all.json", "@owner": "0"})
    )
    first.post(ACTIVATED, a_service())
    User.objects.filter(username="sam").delete()
    second = api_as("integrator", name="sam", **NARROW)
    refusal(second.get(f"{job['href']}/content"), 404)
    assert [
        second.read(e) for e in (f"{SERVICE_API}/exportJob", MONITORS, f"{ACTIVATION}/event")
    ] == [[]] * 3
    own = second.create(f"{SERVICE_API}/exportJob", {"url": "all.json"})
    User.objects.filter(username="sam").update(username="samantha")
    assert (second.ids(f"{SERVICE_API}/exportJob"), "@owner" in own) == ([own["id"]], False)


class TestRevoking:
    @pytest.fixture
    def pages(self, api_as, pages_as, listener):
        api_as("integrator").create(f"{SERVICE_API}/hub", {"callback": listener.url})
        return pages_as("admin")

    def offer(self, pages):
        asked = {"action": "revoke", "_selected_action": Token.objects.earliest("pk").pk}
        return asked | {"confirmed": "1"}, pages.post(TOKENS, asked).text

    def test_the_page_offers_to_end_the_subscriptions_and_does_by_default(self, pages):
        confirmed, page = self.offer(pages)
        pk = Subscription.objects.get().pk
        assert (f'value="{pk}" checked' in page, Token.objects.get().revoked_at) == (True, None)
        pages.post(TOKENS, confirmed | {"end": pk})
        assert (Subscription.objects.count(), bool(Token.objects.get().revoked_at)) == (0, True)

    def test_a_user_who_has_another_token_keeps_them_by_default(self, pages, api_as):
        api_as("integrator")
        confirmed, page = self.offer(pages)
        assert (
            " checked" in page.partition("Subscriptions of")[2].partition("</table>")[0]
        ) is False
        pages.post(TOKENS, confirmed)
        assert (Subscription.objects.count(), Token.objects.filter(revoked_at=None).count()) == (
            1,
            1,
        )

    def test_deleting_the_token_is_no_way_around_it(self, pages):
        page = pages.post(f"{TOKENS}{Token.objects.get().pk}/delete/", {"post": "yes"})
        assert ("Revoke the token first" in page.text, Token.objects.count()) == (True, 1)


def test_the_timeline_names_who_really_added_a_note(api, api_as, pages_as):
    api.create(SERVICES, a_service(id="s"))
    forged = note("Refund approved") | {"author": "demo-admin"}
    api_as("agent").change(f"{SERVICES}/s", {"note": [forged]})
    pages = pages_as("viewer")
    page = pages.get("/service/?id=s")
    assert "agent noted, in the name of demo-admin: <q>Refund approved</q>" in page.text
    assert page.context["timeline"][0].at.year > 2025
    api.change(f"{SERVICES}/s", {"note": [forged | {"text": "Edited"}]})
    assert "admin noted, in the name of demo-admin: <q>Edited" in pages.get("/service/?id=s").text


def test_a_row_that_has_left_the_filter_takes_its_events_along(api, api_as):
    narrow, events = api_as("integrator", **NARROW), f"{SERVICE_API}/event"
    api.create(SERVICES, a_service(id="s", serviceType="Fibre"))
    assert len(narrow.read(events)) == 1
    api.change(f"{SERVICES}/s", {"serviceType": "Mobile"})
    refusal(narrow.get(f"{SERVICES}/s/history"), 404)
    assert narrow.read(events) == []
    api.change(f"{SERVICES}/s", {"serviceType": "Fibre"})
    assert len(narrow.read(events)) == len(narrow.read(f"{SERVICES}/s/history")) == 2


def test_pruning_a_monitor_or_deleting_a_job_takes_what_it_quoted(api):
    api.post(ACTIVATED, a_service(id="s", relatedParty=[party("1", "Zname")]))
    job = Jobs(api).attempt([{"state": "Zstate"}])
    assert "Zname" in str(api.read(f"{ACTIVATION}/event?eventType.regex=Monitor"))
    Monitor.objects.update(updated_at="2000-01-01T00:00Z")
    tasks.prune(), api.delete(job["href"])
    events = api.read(f"{ACTIVATION}/event?eventType.regex=Monitor")
    assert (len(events) > 2, "Zname" in str(events), places_of("Zstate")) == (True, False, [])
