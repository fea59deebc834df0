from datetime import timedelta

from django.db.models import F
from prometheus_client.parser import text_string_to_metric_families

from activation.models import Target
from core.changes import feed
from core.models import Change
from hub.models import Subscription
from hub.worker import take_turn
from tests.clients import ACTIVATION, SERVICES, a_service, refusal
from tests.jobs.asking import SERVICE_API, Jobs


def figures_in(text):
    samples = (each for family in text_string_to_metric_families(text) for each in family.samples)
    return {
        " ".join([each.name.removeprefix("trunkline_"), *sorted(each.labels.values())]): each.value
        for each in samples
    }


def figures(api):
    return figures_in(api.get("/metrics").text)


def test_only_those_allowed_read_them(api_as):
    assert "read the metrics" in refusal(api_as("integrator").get("/metrics"), 403)
    assert api_as("monitoring").get("/metrics").status_code == 200


def test_requests_are_counted_under_a_few_names(api):
    before = figures(api)
    for id in ("a", "b"):
        api.get(f"{SERVICES}/{id}")
        api.request("BREW", f"/{id}")
    after = figures(api)
    for name in ("404 GET service-detail", "404 other other"):
        name = f"request_seconds_count {name}"
        assert after[name] - before.get(name, 0) == 2


def test_the_backlog_and_its_age_show_at_every_stage(api, listener):
    def backlog():
        found = figures(api)
        minutes = found["event_age_seconds"] // 60
        return found["changes_unread"], found["events_pending"], minutes

    api.create(f"{SERVICE_API}/hub", {"callback": listener.url})
    assert backlog() == (0, 0, 0)
    for _ in range(2):
        api.create(SERVICES, a_service())
    Change.objects.update(at=F("at") - timedelta(minutes=10, seconds=1))
    assert backlog() == (2, 0, 10)
    feed.publish()
    assert backlog() == (2, 0, 10)
    listener.answer = lambda request: 500
    take_turn(Subscription.objects.get().pk)
    assert backlog() == (0, 2, 10)


def test_jobs_and_activations_are_counted_by_their_state(api):
    Jobs(api).export("all.json")
    Target.objects.create(name="by hand", driver="manual")
    api.post(f"{ACTIVATION}/service", a_service(), headers={"Expect": "202-accepted"})
    found = figures(api)
    assert (found["export_jobs Succeeded"], found["import_jobs Succeeded"]) == (1, 0)
    assert (found["activations InProgress"], found["activations Completed"]) == (1, 0)
