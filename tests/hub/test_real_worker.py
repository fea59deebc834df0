"""With the real web server, worker, broker and listener."""

import os
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from standardwebhooks import Webhook

from config.launcher.processes import wait_until
from tests.clients import SERVICES, a_service

HUB = f"{SERVICES.rpartition('/')[0]}/hub"
LOOPBACK = {"TRUNKLINE_OUTBOUND_ALLOW": "127.0.0.1"}
# 5000 is the full run, which takes some minutes.
WRITES = int(os.environ.get("HUB_TEST_WRITES", "400"))
BROKER = "redis.from_url(os.environ['TRUNKLINE_BROKER_URL'])"
CLIENTS, ENTITIES = 4, 20


def test_events_and_their_retries_need_no_sweep_and_a_hanging_listener_delays_none(
    serve, new_listener
):
    instance = serve(
        **LOOPBACK, TRUNKLINE_SWEEP_SECONDS="3600", TRUNKLINE_EVENT_TIMEOUT_SECONDS="300"
    )
    hanging, listener, released = new_listener(), new_listener(), Event()
    hanging.answer = lambda request: released.wait(300) and 204
    listener.answer = lambda request: 503 if len(listener.received) == 1 else 204
    for each in (hanging, hanging, hanging, listener):
        instance.request("POST", HUB, json={"callback": each.url})
    for count in (1, 2):
        assert instance.request("POST", SERVICES, json=a_service()).status_code == 201
        listener.wait_for(count)
    assert (len(hanging.received), hanging.accepted) == (3, [])
    released.set()
    assert len(hanging.wait_for(6)) == 6


def test_nothing_is_lost_or_reordered_when_worker_broker_and_listener_fail(serve, listener):
    instance = serve(**LOOPBACK, TRUNKLINE_EVENT_TIMEOUT_SECONDS="2", TRUNKLINE_SWEEP_SECONDS="1")
    secret = instance.request("POST", HUB, json={"callback": listener.url}).json()["secret"]
    for entity in range(ENTITIES):
        instance.request("POST", SERVICES, json=a_service(id=str(entity)))
    written = []

    def write(number):
        # Every client writes every entity, so their transactions interleave on each row.
        url = f"{SERVICES}/{number // CLIENTS % ENTITIES}"
        assert instance.request("PATCH", url, json={"name": str(number)}).status_code == 200
        written.append(number)

    def at(share):
        assert wait_until(lambda: len(written) >= WRITES * share, 600)
        return instance.recorded_processes()

    with ThreadPoolExecutor(CLIENTS) as clients:
        listener.wait_for(ENTITIES)
        results = clients.map(write, range(WRITES))
        at(0.2)["worker"].kill()
        at(0.4)
        flush = f"import os, redis; print({BROKER}.flushall())"
        assert "True" in instance.run("shell", "--no-imports", "--command", flush).stdout
        at(0.5)["valkey"].kill()
        at(0.6)
        listener.stop()
        list(results)
    failing = "from hub.models import Subscription; print(Subscription.objects.get().last_error)"
    instance.request("DELETE", f"{SERVICES}/0")
    assert wait_until(lambda: "connect" in instance.run("shell", "-c", failing).stdout, 120)
    listener.start()

    def first_arrivals():
        return list({event["eventId"]: event for event in listener.accepted}.values())

    assert wait_until(lambda: len(first_arrivals()) == ENTITIES + WRITES + 1, 300), len(
        first_arrivals()
    )
    for request in listener.received:
        Webhook(secret).verify(request.body, request.headers)
    for entity in map(str, range(ENTITIES)):
        history = instance.request("GET", f"{SERVICES}/{entity}/history?limit=1000").json()
        own = [event for event in listener.accepted if event["event"]["service"]["id"] == entity]
        times = [event["eventTime"] for event in own]
        # Repeats included: one may follow itself, but never a later event.
        assert times == sorted(times)
        assert sorted(set(times)) == [change["time"] for change in history]
