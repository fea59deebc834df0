from unittest.mock import Mock

import pytest

from activation.models import Operation, Target
from core.errors import Locked
from tests.activation.asking import ACTIVATED, LINE, MONITORS, outcome
from tests.clients import SERVICES, a_service, refusal
from tests.inventory.specifications import declare, fibre, specify, values_of

TARGETS = "/admin/activation/target/"


@pytest.fixture
def engineer(pages_as):
    return pages_as("integrator")


def page():
    return f"/admin/activation/monitor/{Operation.objects.latest('pk').pk}/change/"


def test_an_engineer_completes_a_manual_task_with_what_was_assigned(api, target, work, engineer):
    specify(api, declare("port", "integer"))
    target("manual")
    response = api.post(ACTIVATED, fibre() | {"id": "line", "name": "<b>Line</b>"})
    work()
    assert outcome(api, response) == ("InProgress", "Waiting for an engineer.")
    assert "&lt;b&gt;Line" in engineer.get(page()).text
    wrong = engineer.post(page(), {"command": "complete", "characteristics": "port = twelve"})
    assert "must be an integer" in wrong.text
    assert "port = twelve" in wrong.text
    engineer.post(page(), {"command": "complete", "characteristics": "port = 12"})
    assert outcome(api, response) == ("Completed", "Completed by integrator.")
    assert values_of(api.read(LINE)) == {"port": "12"}
    assert "already ended" in engineer.post(page(), {"command": "cancel"}).text


def test_an_engineer_fails_it_with_a_reason(api, target, engineer):
    target("manual")
    response = api.post(ACTIVATED, {"id": "line"})
    assert "reason: is mandatory" in engineer.post(page(), {"command": "fail"}).text
    engineer.post(page(), {"command": "fail", "reason": "No duct"})
    assert outcome(api, response) == ("InError", "Failed by integrator: No duct")
    refusal(api.get(LINE), 404)


def test_a_reason_that_could_not_be_saved_stays_in_its_field(api, target, engineer, monkeypatch):
    target("manual")
    api.post(ACTIVATED, {"id": "line"})
    monkeypatch.setattr("activation.managing.fail", Mock(side_effect=Locked("try again")))
    refused = engineer.post(page(), {"command": "fail", "reason": 'No "duct"'}).text
    assert "try again" in refused
    assert 'value="No &quot;duct&quot;"' in refused


def test_an_operation_is_cancelled_and_retried(api, target, listener, work, engineer, pages_as):
    api.create(SERVICES, a_service(id="line"))
    target()
    listener.answer = lambda request: (503, {}, b"<i>busy</i>")
    response = api.patch(LINE, {"state": "suspended"})
    work()
    assert "&lt;i&gt;busy" in engineer.get(page()).text.partition("With the network")[2]
    assert "only the network" in engineer.post(page(), {"command": "complete"}).text
    assert pages_as("agent").post(page(), {"command": "cancel"}).status_code == 403
    engineer.post(page(), {"command": "cancel"})
    work(after=60)
    assert (outcome(api, response)[1].split(";")[0], len(listener.received)) == (
        "Cancelled by integrator",
        1,
    )
    listener.answer = lambda request: 200
    assert engineer.post(page(), {"command": "retry"}).url == page()
    work()
    assert [each["state"] for each in api.read(MONITORS)] == ["InError", "Completed"]
    assert api.read(LINE)["state"] == "suspended"


class TestTargets:
    @pytest.fixture
    def form(self, listener):
        return {
            **{
                "name": "olt",
                "is_enabled": "on",
                "position": 1,
                "driver": "http",
                "url": listener.url,
            },
            **{"timeout_seconds": 5, "retries": 1, "poll_seconds": 1, "deadline_seconds": 60},
            **{"new_credentials": "Authorization: Bearer t0psecret", "options": "{}"},
            **{"calls-TOTAL_FORMS": 1, "calls-INITIAL_FORMS": 0},
            **{
                "calls-0-operation": "create",
                "calls-0-method": "PUT",
                "calls-0-path": "/{{ service.id }}",
            },
        }

    def test_one_set_up_in_the_admin_works_and_never_shows_its_credentials(
        self, api, pages_as, form, listener, work
    ):
        pages = pages_as("admin")
        assert pages.post(f"{TARGETS}add/", form).status_code == 302
        url = f"{TARGETS}{Target.objects.get().pk}/change/"
        assert "t0psecret" not in pages.get(url).text
        untouched = form | {"new_credentials": "", "calls-TOTAL_FORMS": 0}
        assert (
            "type them again" in pages.post(url, untouched | {"url": f"{listener.url}/other"}).text
        )
        assert pages.post(url, untouched).status_code == 302
        api.post(ACTIVATED, {"id": "line"}), work()
        [request] = listener.received
        assert (request.method, request.path, request.headers["authorization"]) == (
            "PUT",
            "/line",
            "Bearer t0psecret",
        )

    @pytest.mark.parametrize(
        ("field", "value", "cause"),
        [
            ("filter", "Fibre", "has no value"),
            ("url", "ftp://127.0.0.1", "http or https"),
            ("url", "http://u:p@127.0.0.1", "a field of their own"),
            ("new_credentials", "t0psecret", "a name and a value"),
            ("calls-0-path", "{{ service.name }}", "must start with /"),
            ("calls-0-path", "/{{ settings.SECRET_KEY }}", "must start with one of service"),
            ("calls-0-body", '{"a": {{ service.id }', "not a placeholder"),
            ("calls-0-body", "vlan={{ service.id }}", "not JSON"),
            ("calls-0-headers", "Host: other", "cannot be the name"),
            ("calls-0-confirmed_when", "done", "has no value"),
            ("calls-0-awaits_callback", "on", "needs {{ callback }}"),
        ],
    )
    def test_what_cannot_work_is_refused_with_its_cause(self, pages_as, form, field, value, cause):
        assert cause in pages_as("admin").post(f"{TARGETS}add/", form | {field: value}).text
        assert not Target.objects.exists()
