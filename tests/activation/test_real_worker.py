"""With real web servers, workers and brokers."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event
from urllib.parse import urlsplit

import pytest

from config.launcher.children import THREADS_PER_WEB_WORKER
from config.launcher.processes import wait_until
from tests.activation.asking import ACTIVATED, monitor_url
from tests.clients import SERVICES, characteristics
from tests.cut_requests import post
from tests.instances import Instance
from tests.inventory.specifications import values_of
from tests.listeners import Listener

pytestmark = pytest.mark.served
# Long, so that no answer depends on how quick this machine is.
SETTINGS = {
    "TRUNKLINE_OUTBOUND_ALLOW": "127.0.0.1",
    "TRUNKLINE_SWEEP_SECONDS": "1",
    "TRUNKLINE_ACTIVATION_WAIT_SECONDS": "60",
}


def add_target(instance, calls, **settings):
    code = (
        f"t = Target.objects.create(**{settings!r}); [t.calls.create(**call) for call in {calls!r}]"
    )
    instance.run("shell", "--command", code)


@pytest.fixture(scope="module")
def network():
    listener = Listener()
    yield listener
    listener.stop()


@pytest.fixture(scope="module")
def instance(network):
    made = Instance(**SETTINGS)
    try:
        call = {"path": "/{{ service.id }}", "characteristics": "ip = ip"}
        calls = [call | {"operation": each} for each in ("create", "update", "delete")]
        add_target(
            made, calls, name="olt", driver="http", url=network.url, timeout_seconds=4, retries=0
        )
        yield made.serve()
    finally:
        made.close()


def with_headers(instance, **headers):
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return {"headers": {"Authorization": f"Bearer {instance.token}", **named}}


def final(instance, response):
    path = monitor_url(response).removeprefix(instance.url)
    assert wait_until(lambda: instance.request("GET", path).json()["state"] != "InProgress", 90)
    return instance.request("GET", path).json()


def test_work_that_ends_in_time_is_answered_synchronously(instance, network):
    network.answer = lambda request: (200, {}, {"ip": "198.51.100.7"})
    created = instance.request("POST", ACTIVATED, json={"id": "sync"})
    assert (created.status_code, values_of(created.json())) == (201, {"ip": "198.51.100.7"})
    patched = instance.request("PATCH", f"{ACTIVATED}/sync", json={"state": "suspended"})
    assert (patched.status_code, patched.json()["state"]) == (200, "suspended")
    network.answer = lambda request: (422, {}, b"line in use")
    refused = instance.request("DELETE", f"{ACTIVATED}/sync")
    assert (refused.status_code, refused.json()["message"]) == (
        409,
        "The network refused: 422 line in use",
    )
    network.answer = lambda request: 204
    assert instance.request("DELETE", f"{ACTIVATED}/sync").status_code == 204


def test_expect_202_passes_through_the_web_server_and_a_repeat_is_not_done_twice(instance, network):
    network.answer, sent = lambda request: 200, {"name": "once"}
    network.received.clear()
    first = instance.request(
        "POST",
        ACTIVATED,
        json=sent,
        **with_headers(instance, Expect="202-accepted", Idempotency_Key="k"),
    )
    assert first.status_code == 202
    again = instance.request(
        "POST", ACTIVATED, json=sent, **with_headers(instance, Idempotency_Key="k")
    )
    assert (again.status_code, again.json()["href"]) == (201, first.headers["Location"])
    assert (again.headers["Link"], len(network.received)) == (first.headers["Link"], 1)


def test_waiting_requests_leave_threads_for_others(instance, network):
    released, count = Event(), THREADS_PER_WEB_WORKER + 2
    network.answer = lambda request: (200 if released.is_set() else 202, {"Location": "/job"}, b"")
    with ThreadPoolExecutor(count) as clients:
        asked = [clients.submit(instance.request, "POST", ACTIVATED, json={}) for _ in range(count)]
        assert wait_until(lambda: sum(each.done() for each in asked) == count - 4, 50)
        assert instance.request("GET", SERVICES).ok
        released.set()
        assert sorted(each.result().status_code for each in asked) == [201] * 4 + [202] * (
            count - 4
        )
    assert {final(instance, each.result())["state"] for each in asked} == {"Completed"}


def test_a_killed_workers_operation_is_taken_up_again_under_its_key(instance, network):
    def kill_the_first(request):
        if len(network.received) == 1:
            instance.recorded_processes()["worker"].kill()
        return 200

    network.received.clear()
    network.answer = kill_the_first
    response = instance.request(
        "POST", ACTIVATED, json={"id": "killed"}, **with_headers(instance, Prefer="respond-async")
    )
    assert final(instance, response)["state"] == "Completed"
    first, second = network.received
    assert first.headers["idempotency-key"] == second.headers["idempotency-key"]
    assert len(instance.request("GET", f"{SERVICES}/killed/history").json()) == 1


def test_a_callback_that_is_cut_off_before_its_first_byte_confirms_nothing(instance, network):
    call = {"body": '{"to": {{ callback }}}', "awaits_callback": True, "failed_when": "ok=false"}
    settings = {"name": "calls back", "filter": "name=cut", "position": 0, "url": network.url}
    add_target(instance, [call | {"operation": "create"}], driver="http", **settings)
    network.received.clear()
    network.answer = lambda request: 202
    response = instance.request(
        "POST", ACTIVATED, json={"name": "cut"}, **with_headers(instance, Prefer="respond-async")
    )
    monitor = monitor_url(response).removeprefix(instance.url)
    assert wait_until(lambda: "call back" in instance.request("GET", monitor).text, 60)
    path, body = urlsplit(network.received[0].json["to"]).path, b'{"ok": false}'
    assert post(instance, path, body, 0, chunked=True)[0] == 400
    assert post(instance, path, body, len(body), chunked=True)[0] == 204
    assert final(instance, response)["state"] == "InError"


def test_the_tmf640_driver_hands_services_to_a_second_trunkline(instance, network, new_instance):
    near = new_instance(**SETTINGS)
    base = instance.url + ACTIVATED.removesuffix("/service")
    for name, prefer in (("sync", {}), ("async", {"Prefer": "respond-async"})):
        credentials = {"Authorization": f"Bearer {instance.token}", **prefer}
        settings = {"filter": f"name={name}", "credentials": credentials, "poll_seconds": 1}
        add_target(near, [], name=name, driver="tmf640", url=base, **settings)
    near.serve()
    for name in ("sync", "async"):
        url, sent = f"{ACTIVATED}/{name}%2F1", {"id": f"{name}/1", "name": name}
        network.answer = lambda request: (200, {}, {"ip": "198.51.100.7"})
        created = near.request(
            "POST", ACTIVATED, json=sent | {"serviceCharacteristic": characteristics(vlan=10)}
        )
        assert values_of(created.json()) == {"vlan": 10, "ip": "198.51.100.7"}
        assert near.request("PATCH", url, json={"state": "suspended"}).status_code == 200
        network.answer = lambda request: (422, {}, b"line in use")
        assert (
            "line in use" in near.request("PATCH", url, json={"state": "active"}).json()["message"]
        )
        assert [each.request("GET", url).json()["state"] for each in (near, instance)] == [
            "suspended"
        ] * 2
        network.answer = lambda request: 204
        assert near.request("DELETE", url).status_code == 204
        assert [each.request("GET", url).status_code for each in (near, instance)] == [404, 404]
