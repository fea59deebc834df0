"""Real servers. A slow party holds its requests until the test lets go, so nothing is timed."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from threading import Event, Lock

import psycopg
import pytest

from config.launcher.data_directory import DataDirectory
from config.launcher.postgres import Postgres
from config.launcher.processes import wait_until
from tests.activation.asking import ACTIVATED
from tests.activation.test_real_worker import add_target, final, with_headers
from tests.clients import SERVICES, a_service
from tests.conftest import WAITING_FOR_ME
from tests.instances import Instance
from tests.jobs.asking import SERVICE_API
from tests.jobs.test_real_worker import ended
from tests.listeners import Listener

pytestmark = pytest.mark.served
# Without a sweep, work that had to wait starts only if the work before it hands its place on.
SETTINGS = {
    "TRUNKLINE_OUTBOUND_ALLOW": "127.0.0.1",
    "TRUNKLINE_SWEEP_SECONDS": "3600",
    "TRUNKLINE_ACTIVATION_WAIT_SECONDS": "0",
    "TRUNKLINE_EVENT_TIMEOUT_SECONDS": "600",
}
CAP, MORE_THAN_THE_THREADS, PATIENCE = 8, 40, 90
CALLS = [{"operation": each, "path": "/{{ service.id }}"} for each in ("create", "update")]


class SlowPeer(Listener):
    def __init__(self):
        super().__init__()
        self.gate, self._counting, self.waiting, self.most = Event(), Lock(), 0, 0
        self.answer = self._held

    def _held(self, request):
        with self._counting:
            self.waiting += 1
            self.most = max(self.most, self.waiting)
        self.gate.wait(600)
        with self._counting:
            self.waiting -= 1
        return 204

    def wait_until_holding(self, count):
        assert wait_until(lambda: self.waiting >= count, PATIENCE), self.waiting


@pytest.fixture(scope="module")
def instance():
    made = Instance(**SETTINGS)
    try:
        yield made.serve()
    finally:
        made.close()


@pytest.fixture
def slow():
    peer = SlowPeer()
    yield peer
    peer.gate.set()
    peer.stop()


@pytest.fixture
def subscribe(instance):
    made = []

    def register(url, name):
        sent = {"callback": url, "query": f"event.service.name={name}"}
        made.append(instance.request("POST", f"{SERVICE_API}/hub", json=sent).json()["id"])

    yield register
    for id in made:
        instance.request("DELETE", f"{SERVICE_API}/hub/{id}")


@pytest.fixture
def database(instance):
    with psycopg.connect(Postgres(DataDirectory(instance.data)).url) as connection:
        yield connection
        connection.rollback()


def connect(instance, name, peer):
    settings = {"url": peer.url, "filter": f"name={name}", "timeout_seconds": 600}
    add_target(instance, CALLS, name=name, driver="http", deadline_seconds=900, **settings)


def activate(instance, name, **attributes):
    return instance.request("POST", ACTIVATED, json={"name": name, **attributes})


def test_a_silent_target_delays_no_event_and_no_other_target(
    instance, slow, new_listener, subscribe
):
    healthy, listener = new_listener(), new_listener()
    connect(instance, "silent", slow), connect(instance, "healthy", healthy)
    subscribe(listener.url, "healthy")
    asked = [activate(instance, "silent") for _ in range(MORE_THAN_THE_THREADS)]
    slow.wait_until_holding(CAP)
    other = activate(instance, "healthy")
    assert listener.wait_for(1)[0]["event"]["service"]["name"] == "healthy"
    assert final(instance, other)["state"] == "Completed"
    slow.gate.set()
    assert {final(instance, each)["state"] for each in asked} == {"Completed"}
    assert (slow.most, len(slow.received)) == (CAP, len(asked))


def test_a_silent_listener_with_many_subscriptions_delays_no_other(
    instance, slow, listener, subscribe
):
    for number in range(MORE_THAN_THE_THREADS):
        subscribe(f"{slow.url}/{number}", "first")
    subscribe(listener.url, "second")
    instance.request("POST", SERVICES, json=a_service(name="first"))
    slow.wait_until_holding(CAP)
    instance.request("POST", SERVICES, json=a_service(name="second"))
    listener.wait_for(1)
    slow.gate.set()
    assert len(slow.wait_for(MORE_THAN_THE_THREADS)) == MORE_THAN_THE_THREADS
    assert slow.most == CAP


@pytest.mark.parametrize("kind", ["exportJob", "importJob"])
def test_one_user_has_one_slot_and_deleting_a_job_stops_its_transfer(instance, slow, kind):
    token = instance.run("token", "partner", "--role", "admin").stdout.strip()
    partner = {"headers": {"Authorization": f"Bearer {token}"}}

    def ask(url, kind=kind, **who):
        return instance.request("POST", f"{SERVICE_API}/{kind}", json={"url": url}, **who).json()

    first = ask(f"{slow.url}/1.json", **partner)
    slow.wait_until_holding(1)
    second = ask(f"{slow.url}/2.json", **partner)
    ended(instance, ask("other.json", "exportJob"))
    assert slow.most == 1
    # The second starts only once the first has let go of its thread.
    assert instance.request("DELETE", f"{SERVICE_API}/{kind}/{first['id']}").ok
    slow.wait_until_holding(2)
    assert instance.request("DELETE", f"{SERVICE_API}/{kind}/{second['id']}").ok
    ended(instance, ask("own.json", "exportJob", **partner))
    assert slow.waiting == 2


def test_a_wait_for_a_lock_says_what_it_is(instance, database):
    instance.request("POST", SERVICES, json=a_service(id="locked"))
    database.execute("SELECT FROM inventory_service WHERE public_id = 'locked' FOR UPDATE")

    def suspend(number):
        collection = (SERVICES, ACTIVATED)[number % 2]
        options = with_headers(instance, **({"Idempotency_Key": "same"} if number > 5 else {}))
        return instance.request(
            "PATCH", f"{collection}/locked", json={"state": "inactive"}, **options
        )

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(suspend, range(8)))
    assert {(each.status_code, int(each.json()["code"])) for each in answers} == {(503, 50304)}
    assert "another write" in answers[0].json()["message"]
    assert answers[0].headers["Retry-After"]
    database.rollback()
    assert suspend(0).json()["state"] == "inactive"


def test_locked_services_keep_their_answers_and_delay_no_other(instance, slow, database):
    connect(instance, "patient", slow)
    ids = [f"patient-{number}" for number in range(CAP + 1)]
    for id in ids:
        instance.request("POST", SERVICES, json=a_service(id=id, name="patient"))

    def suspend(id):
        return instance.request("PATCH", f"{ACTIVATED}/{id}", json={"state": "inactive"})

    asked = [suspend(id) for id in ids[:CAP]]
    slow.wait_until_holding(CAP)
    behind_them = suspend(ids[CAP])
    database.execute(
        "SELECT FROM inventory_service WHERE public_id = ANY(%s) FOR UPDATE", [ids[:CAP]]
    )
    slow.gate.set()
    assert final(instance, behind_them)["state"] == "Completed"
    database.rollback()
    assert {final(instance, each)["message"] for each in asked} == {"The network confirmed it."}
    assert len(slow.received) == len(ids)


def test_deleting_a_job_stops_its_wait_for_a_lock(instance, database):
    instance.request("POST", SERVICES, json=a_service(id="imported"))
    database.execute("SELECT FROM inventory_service WHERE public_id = 'imported' FOR UPDATE")
    file = {"file": json.dumps(a_service(id="imported", name="new"))}
    job = instance.request("POST", f"{SERVICE_API}/importJob", files=file).json()
    assert wait_until(lambda: database.execute(WAITING_FOR_ME).fetchone(), PATIENCE)
    assert instance.request("DELETE", f"{SERVICE_API}/importJob/{job['id']}").ok
    assert wait_until(lambda: not database.execute(WAITING_FOR_ME).fetchone(), PATIENCE)


SHIFTED_CLOCK = """
import sys, time
if "worker" in sys.orig_argv:
    import time_machine
    time_machine.travel(time.time() + {}).start()
"""


@pytest.mark.parametrize("seconds", [3600, -3600])
def test_a_workers_own_clock_does_not_count(serve, new_listener, tmp_path, seconds):
    (tmp_path / "sitecustomize.py").write_text(SHIFTED_CLOCK.format(seconds))
    instance = serve(**SETTINGS, PYTHONPATH=str(tmp_path), TRUNKLINE_LOG_LEVEL="info")
    network, listener = new_listener(), new_listener()
    for peer in (network, listener):
        # The second try is due a second later, which no sweep will notice.
        peer.answer = lambda request, peer=peer: 503 if len(peer.received) == 1 else 204
    connect(instance, "line", network)
    instance.request("POST", f"{SERVICE_API}/hub", json={"callback": listener.url})
    assert final(instance, activate(instance, "line"))["state"] == "Completed"
    listener.wait_for(1)
    ended(instance, instance.request("POST", f"{SERVICE_API}/exportJob", json={"url": "x"}).json())

    lines = [json.loads(each) for each in instance.output.splitlines() if each.startswith("{")]
    logged = {line["logger"]: datetime.fromisoformat(line["time"]) for line in lines}
    shift = logged["trunkline.events"] - logged["trunkline.requests"]
    assert round(shift / timedelta(seconds=seconds)) == 1
