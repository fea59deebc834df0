"""TMF640 itself: its samples, its monitors and its events."""

from datetime import timedelta

import pytest
from django.db.models import F

from activation import tasks
from activation.models import Monitor
from tests.activation.asking import ACTIVATED, LINE, MONITORS, monitor_url, outcome
from tests.clients import ACTIVATION, SERVICES, a_service, body_of, characteristics, note, refusal
from tests.inventory.network import on_service, related
from tests.inventory.specifications import declare, fibre, specify
from tests.standards import contracts
from tests.standards.documents import Standard, losses

CONTRACT = "TMF640-R18.5.swagger.json"


@pytest.mark.parametrize("base", [ACTIVATION, ACTIVATION.replace("v4", "v3")])
def test_the_samples_of_the_document(api, reference_dir, base):
    standard, url = Standard(reference_dir, "TMF640"), f"{base}/service/5351"
    sent = standard.fragment("POST {apiRoot}/service", until="Response")
    response = api.post(f"{base}/service", sent | {"id": "5351"})
    created = body_of(response, 201)
    assert (losses(sent, created), created["state"]) == ([], "active")
    assert api.read(response["Location"]) == created
    assert api.read(f"{SERVICES}/5351") == created | {"href": f"http://testserver{SERVICES}/5351"}
    listed = api.read(f"{base}/service?fields=id,name,state&serviceType=Cloud&state=Active")
    assert listed == [{"id": "5351", "state": "active"}]
    patch = standard.fragment("PATCH {apiRoot}/service/5351", until="Response")
    assert api.change(url, patch) == created | {"state": "suspended"}
    body_of(api.delete(url), 204)
    refusal(api.get(f"{SERVICES}/5351"), 404)
    monitors = api.read(f"{base}/monitor")
    assert [each["response"]["statusCode"] for each in monitors] == ["201", "200", "204"]
    for name, document in (("Service", created), *(("Monitor", each) for each in monitors)):
        assert contracts.violations(reference_dir / "contracts" / CONTRACT, name, document) == []


def test_nothing_is_mandatory_and_with_no_target_it_is_recorded_at_once(api):
    response = api.post(ACTIVATED, {})
    assert body_of(response, 201)["state"] == "active"
    assert outcome(api, response) == (
        "Completed",
        "No network was contacted: no target matches the service.",
    )
    assert api.read(monitor_url(response))["sourceHref"] == response["Location"]
    [change] = api.read(f"{SERVICES}/{response.body['id']}/history")
    assert (change["actor"], change["door"]) == ("admin", "activation")
    assert api.create(ACTIVATED, {"state": "Reserved"})["state"] == "reserved"


def test_relationships_can_be_patched_here_and_there_is_no_put(api):
    api.create(ACTIVATED, {"id": "line"})
    relationship = related("reliesOn", "other", "service")
    assert (
        api.change(LINE, {"serviceRelationship": relationship})["serviceRelationship"]
        == relationship
    )
    for response in (api.put(LINE, {}), api.post(MONITORS, {}), api.delete(f"{MONITORS}/1")):
        refusal(response, 405)


@pytest.mark.parametrize(
    "headers", [{"Expect": "202-accepted"}, {"Prefer": "wait=5, respond-async"}]
)
def test_asking_for_202_always_gives_it(api, headers):
    response = api.post(ACTIVATED, {"id": "line"}, headers=headers)
    assert body_of(response, 202)["href"] == monitor_url(response)
    assert api.read(response["Location"])["id"] == "line"
    assert api.patch(LINE, {"name": "n"}, headers=headers).status_code == 202
    assert api.delete(LINE, headers=headers).status_code == 202


def test_a_monitor_masks_credentials(api):
    sent = {
        "serviceCharacteristic": characteristics(pppPassword="hunter22", vlan=10),
        "apiToken": "hunter22",
    }
    response = api.post(ACTIVATED, sent, headers={"Cookie": "session=hunter22", "X-Trace": "abc"})
    assert response.body.items() >= sent.items()
    monitor = api.read(monitor_url(response))
    assert "hunter22" not in str(monitor)
    assert "tl_" not in str(monitor)
    assert {"name": "X-Trace", "value": "abc"} in monitor["request"]["header"]
    assert '"value":10' in monitor["request"]["body"]


def test_the_checks_come_before_anything_is_sent(api, target, listener, work):
    specify(api, declare("vlan", "integer"))
    api.create(SERVICES, a_service(id="line", state="reserved"))
    api.create(SERVICES, on_service("above", "line"))
    target()
    by_href = fibre(vlan="x") | {"serviceSpecification": {"href": "serviceSpecification/fibre"}}
    for response, status in (
        (api.post(ACTIVATED, fibre(vlan="x")), 400),
        (api.post(ACTIVATED, by_href), 400),
        (api.post(ACTIVATED, {"id": "line"}), 409),
        (api.post(ACTIVATED, {"id": "a\0"}), 400),
        (api.patch(LINE, {"state": "suspended"}), 409),
        (api.patch(LINE, {}, headers={"If-Match": '"0-0"'}), 412),
        (api.delete(LINE), 409),
        (api.delete(f"{ACTIVATED}/a%00"), 404),
    ):
        refusal(response, status)
    work()
    assert (listener.received, api.read(MONITORS)) == ([], [])


def test_one_operation_at_a_time(api, target, work):
    api.create(SERVICES, a_service(id="line"))
    target()
    first, new = api.patch(LINE, {"state": "suspended"}), api.post(ACTIVATED, {"id": "new"})
    for running, second in (
        (first, api.patch(LINE, {"name": "n"})),
        (first, api.delete(LINE)),
        (new, api.post(ACTIVATED, {"id": "new"})),
        (new, api.patch(f"{ACTIVATED}/new", {})),
    ):
        assert refusal(second, 409).endswith(monitor_url(running))
        assert second["Link"] == running["Link"]
    for response in (api.delete(f"{SERVICES}/line"), api.post(SERVICES, a_service(id="new"))):
        assert "activation in progress" in refusal(response, 409)
    work()
    assert api.patch(LINE, {"name": "n"}).status_code == 202


def test_of_concurrent_requests_one_starts(api, target, together):
    api.create(SERVICES, a_service(id="line"))
    target()
    responses = together(*[lambda: api.patch(LINE, {"state": "suspended"})] * 4)
    assert sorted(each.status_code for each in responses) == [202, 409, 409, 409]


def test_a_unique_value_is_taken_from_the_moment_that_it_is_asked_for(api, target, overlapping):
    specify(api, declare("line", "string", uniqueAcrossServices=True))
    target()
    first, second = (lambda: api.post(ACTIVATED, fibre(line="L1")),) * 2
    assert "must be unique" in refusal(overlapping(first, second), 409)
    refusal(api.post(SERVICES, fibre(line="L1")), 409)


def test_what_is_written_meanwhile_is_kept(api, target, work):
    api.create(SERVICES, a_service(id="line", note=[note("first")]))
    target()
    api.patch(LINE, {"state": "suspended", "note": [note("first"), note("why")]})
    api.change(f"{SERVICES}/line", {"name": "Renamed", "note": [note("first"), note("meanwhile")]})
    work()
    service = api.read(LINE)
    assert (service["state"], service["name"]) == ("suspended", "Renamed")
    assert [each["text"] for each in service["note"]] == ["first", "meanwhile", "why"]


def test_a_confirmation_that_the_inventory_cannot_record_is_told(api, target, work):
    api.create(SERVICES, a_service(id="line"))
    target()
    response = api.patch(LINE, {"state": "suspended"})
    api.change(f"{SERVICES}/line", {"state": "terminated"})
    work()
    state, message = outcome(api, response)
    assert (state, api.read(LINE)["state"]) == ("InError", "terminated")
    assert message.startswith(
        "The network confirmed it, but the inventory refused: state: cannot move"
    )


def test_an_agent_suspends_and_does_nothing_else(api, api_as):
    api.create(SERVICES, a_service(id="line"))
    agent = api_as("agent")
    assert agent.change(LINE, {"state": "suspended"})["state"] == "suspended"
    for response in (
        agent.patch(LINE, {"name": "n"}),
        agent.delete(LINE),
        agent.post(ACTIVATED, {}),
    ):
        refusal(response, 403)


def test_a_limited_user_sees_only_their_own_monitors_and_no_hidden_operation(api, api_as, target):
    limited = api_as("integrator", filters=["service:serviceType=Fibre"])
    api.create(SERVICES, a_service(id="line"))
    target()
    theirs = api.patch(LINE, {"name": "n"})
    own = limited.post(ACTIVATED, {"serviceType": "Fibre"})
    assert [each["href"] for each in limited.read(MONITORS)] == [monitor_url(own)]
    refusal(limited.get(monitor_url(theirs)), 404)
    refusal(limited.patch(LINE, {}), 404)


def test_all_eight_events_and_pruning(api, target, listener, work, reference_dir):
    listener.answer = lambda request: 503 if len(listener.received) == 1 else 200
    target()
    for request in (
        lambda: api.post(ACTIVATED, {"id": "line"}),
        lambda: api.patch(LINE, {"state": "inactive", "name": "n"}),
        lambda: api.delete(LINE),
    ):
        request(), work(), work(after=2)
    running = api.post(ACTIVATED, {})
    Monitor.objects.update(updated_at=F("updated_at") - timedelta(days=31))
    tasks.prune()
    assert [each["href"] for each in api.read(MONITORS)] == [monitor_url(running)]
    events = api.read(f"{ACTIVATION}/event")
    happenings = ("Create", "AttributeValueChange", "StateChange", "Delete")
    assert {event["eventType"] for event in events} == {
        f"{kind}{happening}Notification"
        for kind in ("Service", "Monitor")
        for happening in happenings
    }
    for event in events:
        assert (
            contracts.violations(reference_dir / "contracts" / CONTRACT, event["eventType"], event)
            == []
        )
