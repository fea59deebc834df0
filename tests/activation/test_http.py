"""The http driver, against a real listener."""

from threading import Event

import pytest

from activation.models import Operation
from tests.activation.asking import ACTIVATED, LINE, monitor_url, outcome
from tests.clients import SERVICES, Api, a_service, body_of, characteristics, refusal
from tests.inventory.specifications import values_of

CHUNKED = {"Transfer-Encoding": "chunked"}
HOSTILE = 'a/b?c#d "e" \\ ü\r\nX-Evil: {{ key }}'


def answering(*answers):
    """Gives these in turn, and the last one from then on."""
    waiting = list(answers)
    return lambda request: waiting.pop(0) if waiting[1:] else waiting[0]


@pytest.fixture
def line(api):
    return api.create(SERVICES, a_service(id="line"))


def test_the_inventory_shows_a_service_only_once_the_network_has_it(api, target, listener, work):
    target(
        call={"characteristics": "ipAddress = $.leases.0.address\nvlan = vlan\nabsent = nothing"}
    )
    listener.answer = answering((201, {}, {"leases": [{"address": "198.51.100.7"}], "vlan": 20}))
    response = api.post(
        ACTIVATED, {"id": "line", "serviceCharacteristic": characteristics(vlan=10)}
    )
    assert (body_of(response, 202)["state"], response["Location"]) == (
        "InProgress",
        f"http://testserver{LINE}",
    )
    refusal(api.get(LINE), 404)
    work()
    assert outcome(api, response) == ("Completed", "The network confirmed it.")
    assert values_of(api.read(LINE)) == {"vlan": 20, "ipAddress": "198.51.100.7"}


def test_each_operation_has_its_own_call(api, target, listener, work, line):
    made = target(
        call={"path": "/{{ operation }}/{{ before.state }}"}, operations=("update", "delete")
    )
    made.calls.create(operation="suspend", method="PUT", path="/barring")
    for patch in ({"state": "suspended"}, {"state": "active"}, {"name": "n"}, {"name": "n"}):
        api.patch(LINE, patch), work()
    response = api.delete(LINE)
    api.read(LINE)
    work()
    refusal(api.get(LINE), 404)
    assert [(each.method, each.path) for each in listener.received] == [
        ("PUT", "/barring"),
        ("POST", "/resume/suspended"),
        ("POST", "/update/active"),
        ("POST", "/delete/active"),
    ]
    assert api.read(monitor_url(response))["response"]["statusCode"] == "204"
    assert "no call for create" in outcome(api, api.post(ACTIVATED, {}))[1]


def test_the_first_matching_target_is_used_and_keeps_its_services(api, target, work):
    target(name="off", is_enabled=False, position=1)
    target(name="rest", position=9)
    target(name="fibre", filter="serviceType=Fibre", position=2)
    assert api.post(ACTIVATED, {}).body["target"] == "rest"
    assert api.post(ACTIVATED, {"id": "line", "serviceType": "Fibre"}).body["target"] == "fibre"
    work()
    assert api.patch(LINE, {"serviceType": "Copper"}).body["target"] == "fibre"


def test_values_are_escaped_for_where_they_land(api, target, listener, work):
    body = """{
        "name": {{ service.name }}, "text": "<{{ service.name }}>",
        "vlan": "{{ characteristic.v.lan }}", "no": {{ service.no }}
    }"""
    target(
        call={
            "path": "/n/{{service.name}}?q={{ service.name }}",
            "headers": "X-Name: {{ service.name }}",
            "body": body,
        }
    )
    api.post(
        ACTIVATED, {"name": HOSTILE, "serviceCharacteristic": characteristics(**{"v.lan": 10})}
    )
    work()
    [request] = listener.received
    escaped = "a%2Fb%3Fc%23d%20%22e%22%20%5C%20%C3%BC%0D%0AX-Evil%3A%20%7B%7B%20key%20%7D%7D"
    assert request.path == f"/n/{escaped}?q={escaped}"
    assert request.headers["x-name"] == 'a/b?c#d "e" \\ %C3%BC%0D%0AX-Evil: {{ key }}'
    assert request.json == {"name": HOSTILE, "text": f"<{HOSTILE}>", "vlan": 10, "no": None}


@pytest.mark.parametrize(
    ("path", "name", "cause"),
    [
        ("/n/{{ service.name }}", "..", "cannot be part"),
        ("/n/{{ service.name }}", "", "cannot be part"),
        ("/n/{{ service.name }}", None, "needs service.name"),
        ("/n/{{ service.name.__class__ }}", "n", "needs service.name.__class__"),
        ("/n/{{ service.items }}", "n", "needs service.items"),
    ],
)
def test_a_template_reaches_only_values_and_only_its_own_address(api, target, path, name, cause):
    target(call={"path": path})
    assert cause in refusal(api.post(ACTIVATED, {"name": name}))
    assert not Operation.objects.exists()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((422, {}, {"error": "no free port"}), '422 {"error":"no free port"}'),
        ((200, {}, {"status": "failed"}), '{"status":"failed"}'),
        (302, "302"),
    ],
)
def test_a_refusal_leaves_the_service_as_it_was(api, target, listener, work, line, answer, cause):
    target(call={"failed_when": "status=failed"})
    listener.answer = answering(answer)
    response = api.patch(LINE, {"state": "suspended"})
    work(), work(after=60)
    assert outcome(api, response) == ("InError", f"The network refused: {cause}")
    assert (api.read(f"{SERVICES}/line"), len(listener.received)) == (line, 1)


def test_retries_carry_one_key_and_end_as_the_target_says(api, target, listener, work):
    target(retries=2)
    listener.answer = answering(503, 429, 500, 200)
    failing = api.post(ACTIVATED, {})
    work(), work()
    assert outcome(api, failing) == ("InProgress", "Trying again after: 503")
    work(after=1), work(after=5)
    assert outcome(api, failing) == ("InError", "The network did not confirm it: 500")
    api.post(ACTIVATED, {}), work()
    keys = [each.headers["idempotency-key"] for each in listener.received]
    assert keys[0] == keys[1] == keys[2] != keys[3]


def test_a_request_times_out(api, target, listener, work, line):
    target(retries=0, timeout_seconds=1)
    released = Event()
    listener.answer = lambda request: released.wait(30) and 200
    response = api.patch(LINE, {"state": "suspended"})
    work()
    released.set()
    assert outcome(api, response) == (
        "InError",
        "The network did not confirm it: no answer within 1 s",
    )
    assert api.read(f"{SERVICES}/line") == line


def test_deleting_what_the_network_no_longer_has_succeeds(api, target, listener, work, line):
    target()
    listener.answer = answering(404)
    api.delete(LINE), work()
    refusal(api.get(LINE), 404)


@pytest.mark.parametrize(
    ("call", "first"),
    [
        ({}, (202, {"Location": "/jobs/1"}, {"port": 3})),
        ({"status_url": "job.url"}, (200, {}, {"job": {"url": "/jobs/1"}, "port": 3})),
    ],
)
def test_a_status_url_is_polled_until_it_confirms(api, target, listener, work, call, first):
    target(
        call=call | {"confirmed_when": "status=done", "characteristics": "port = port\nip = ip"},
        retries=0,
    )
    listener.answer = answering(
        first, (200, {}, {"status": "working"}), 503, (200, {}, {"status": "done", "ip": "a"})
    )
    response = api.post(ACTIVATED, {"id": "line"})
    for _ in range(3):
        work(after=2)
        assert outcome(api, response)[0] == "InProgress"
    work(after=2)
    assert values_of(api.read(LINE)) == {"port": 3, "ip": "a"}
    assert [each.path for each in listener.received] == ["/lines/line", *["/jobs/1"] * 3]


def test_no_monitor_stays_in_progress_past_its_deadline(api, target, listener, work):
    target(deadline_seconds=60)
    listener.answer = answering((202, {"Location": "/jobs/1"}, b""))
    response = api.post(ACTIVATED, {})
    work(), work(after=61)
    state, message = outcome(api, response)
    assert (state, "before the deadline" in message) == ("InError", True)
    assert api.read(SERVICES) == []


class TestCallback:
    @pytest.fixture
    def response(self, api, target, listener, work):
        call = {
            "body": '{"notify": {{ callback }}}',
            "awaits_callback": True,
            "characteristics": "ip = ip",
        }
        target(call=call | {"confirmed_when": "status=done", "failed_when": "status=failed"})
        response = api.post(ACTIVATED, {"id": "line"})
        work()
        return response

    def call_back(self, listener, **body):
        return Api().post(listener.received[0].json["notify"], body)

    def test_its_secret_serves_for_one_outcome(self, api, listener, work, response):
        work(after=30)
        body_of(self.call_back(listener, status="working"), 204)
        assert outcome(api, response) == ("InProgress", "Waiting for the network to call back.")
        refusal(Api().post(listener.received[0].json["notify"] + "x", {"status": "done"}), 404)
        body_of(self.call_back(listener, status="done", ip="a"), 204)
        assert values_of(api.read(LINE)) == {"ip": "a"}
        refusal(self.call_back(listener, status="failed"), 404)
        assert (outcome(api, response)[0], len(listener.received)) == ("Completed", 1)

    def test_it_can_refuse(self, api, listener, response):
        self.call_back(listener, status="failed", cause="no port")
        assert "no port" in outcome(api, response)[1]
        refusal(api.get(LINE), 404)

    def test_a_late_one_settles_the_outcome(self, api, listener, work, response):
        work(after=301)
        refusal(api.get(LINE), 404)
        body_of(self.call_back(listener, status="done", ip="a"), 204)
        assert outcome(api, response)[0] == "Completed"
        assert values_of(api.read(LINE)) == {"ip": "a"}

    @pytest.mark.parametrize(
        "call", [{"failed_when": "status=failed"}, {"characteristics": "ip = ip"}]
    )
    def test_an_empty_chunked_one_may_have_lost_its_news(self, api, target, listener, work, call):
        target(call={"body": '{"notify": {{ callback }}}', "awaits_callback": True} | call)
        response = api.post(ACTIVATED, {"id": "line"})
        work()
        told = refusal(self.call_back_empty(listener, **CHUNKED), 400)
        assert "Content-Length" in told
        assert outcome(api, response)[0] == "InProgress"
        assert "may have been cut off" in Operation.objects.get().exchanges[-1]["answer"]
        body_of(self.call_back(listener, status="failed", ip="a"), 204)
        assert outcome(api, response)[0] == ("InError" if "failed_when" in call else "Completed")

    @pytest.mark.parametrize(
        ("call", "headers"),
        [
            ({"failed_when": "status=failed"}, {}),
            ({}, CHUNKED),
            ({"characteristics": "ip = ip"}, CHUNKED),
        ],
    )
    def test_another_empty_one_confirms(self, api, target, listener, work, call, headers):
        target(call={"body": '{"notify": {{ callback }}}', "awaits_callback": True} | call)
        listener.answer = lambda request: (202, {}, {"ip": "a"})
        response = api.post(ACTIVATED, {"id": "line"})
        work()
        body_of(self.call_back_empty(listener, **headers), 204)
        assert outcome(api, response)[0] == "Completed"

    @pytest.mark.parametrize(("answer", "state"), [({"ip": "a"}, "Completed"), ({}, "InProgress")])
    def test_an_early_empty_one_is_judged_with_the_answer(
        self, api, target, listener, work, together, answer, state
    ):
        def call_back_first(request):
            together(lambda: self.call_back_empty(listener, **CHUNKED))
            return 202, {}, answer

        call = {"body": '{"notify": {{ callback }}}', "awaits_callback": True}
        target(call=call | {"characteristics": "ip = ip"})
        listener.answer = call_back_first
        response = api.post(ACTIVATED, {"id": "line"})
        work()
        assert outcome(api, response)[0] == state

    def call_back_empty(self, listener, **headers):
        return Api().post(listener.received[0].json["notify"], b"", headers=headers)

    def test_it_may_overtake_the_answer_to_its_request(self, api, target, listener, work, together):
        target(call={"body": '{"notify": {{ callback }}}', "awaits_callback": True})
        listener.answer = lambda request: together(lambda: self.call_back(listener))[0].status_code
        response = api.post(ACTIVATED, {"id": "line"})
        work()
        assert outcome(api, response) == ("Completed", "The network confirmed it.")


def test_secrets_reach_the_network_and_no_record(api, target, listener, work):
    call = {
        "body": '{"pw": {{ characteristic.password }}, "to": {{ callback }}}',
        "awaits_callback": True,
    }
    target(call=call, credentials={"X-Auth": "Bearer t0psecret"})
    listener.answer = lambda request: (401, {}, request.body + str(request.headers).encode())
    response = api.post(ACTIVATED, {"serviceCharacteristic": characteristics(password="hunter22")})
    work()
    [request] = listener.received
    assert (request.headers["x-auth"], request.json["pw"]) == ("Bearer t0psecret", "hunter22")
    kept = str([api.read(monitor_url(response)), Operation.objects.get().exchanges])
    assert "401" in kept
    assert [
        each for each in ("t0psecret", "hunter22", request.json["to"][-20:]) if each in kept
    ] == []
