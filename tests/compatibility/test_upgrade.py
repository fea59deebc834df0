"""A data directory of the first release, with every sort of waiting work, under today's code.

Today's code is reached only through HTTP and commands, so its way of keeping work may change.
"""

import json
import re
import sys
from itertools import groupby
from threading import Event

import pytest
from standardwebhooks import Webhook

from config.environment import PROJECT_ROOT
from config.launcher.processes import is_alive, wait_until
from tests.clients import ACTIVATION, SERVICES, a_service
from tests.instances import MANAGE, PATIENCE

pytestmark = pytest.mark.served

INVENTORY = SERVICES.removesuffix("/service")
SETTINGS = {
    "TRUNKLINE_OUTBOUND_ALLOW": "127.0.0.1",
    "TRUNKLINE_SWEEP_SECONDS": "1",
    "TRUNKLINE_JOB_LEASE_SECONDS": "10",
}
WATCHED = ("first", "second")
ADDRESS = "198.51.100.7"

# A settings module, since every process that runs Trunkline's code loads that.
TELLING_SETTINGS = """
import os, pathlib, config
from config.settings import *

with pathlib.Path(__file__).with_name("origins").open("a") as origins:
    origins.write(f"{os.getpid()} {pathlib.Path(config.__file__).resolve().parents[1]}\\n")
"""
# These two run in the release's shell, whose models will never change.
ADD_TARGET = """
target = Target.objects.create(name="olt", driver="http", url={url!r}, poll_seconds=1, retries=99)
target.calls.create(operation="create", path="/{{{{ service.id }}}}", characteristics="ip = ip")
"""
WAITING_WORK = """
import json
operations = Operation.objects.filter(is_running=True)
queued = Delivery.objects.filter(status="pending")
print(json.dumps({
    "queued": queued.count(),
    "not queued": FeedEntry.objects.filter(position=None, change__kind="service").count(),
    "leased": [each.service_id for each in operations.exclude(lease=None)],
    "jobs": {run.job_id: run.lease is not None for run in Run.objects.exclude(due_at=None)},
}))
"""


class Origins:
    """Knows the folder from which each process has taken its code."""

    def __init__(self, folder):
        self.file = folder / "origins"
        (folder / "telling.py").write_text(TELLING_SETTINGS)
        self.variables = {"PYTHONPATH": str(folder), "DJANGO_SETTINGS_MODULE": "telling"}

    def by_pid(self):
        return dict(line.split(" ", 1) for line in self.file.read_text().splitlines())

    def wait_for_all(self, instance):
        def has_told(process):
            family = (process, *process.children(recursive=True))
            return any(str(each.pid) in self.by_pid() for each in family)

        processes = instance.recorded_processes()
        for name in processes.keys() - {"postgres", "valkey"}:
            assert wait_until(lambda name=name: has_told(processes[name]), PATIENCE), name

    def take(self):
        folders = set(self.by_pid().values())
        self.file.unlink()
        return folders


class Site:
    """An instance and the systems around it."""

    def __init__(self, instance, new_listener):
        self.instance = instance
        self.subscriber, self.network, self.file_server = (new_listener() for _ in range(3))
        self.monitors, self.jobs, self.writes = {}, {}, 0

    def ask(self, method, path, **options):
        response = self.instance.request(method, path.removeprefix(self.instance.url), **options)
        assert response.ok, response.text
        return response

    def read(self, path):
        return self.ask("GET", path).json()

    def read_when(self, path, condition):
        assert wait_until(lambda: condition(self.read(path)), PATIENCE), self.read(path)
        return self.read(path)

    def write_twice(self):
        """Each watched service is named by the number of its write."""
        for number in (self.writes, self.writes + 1):
            for id in WATCHED:
                if number:
                    self.ask("PATCH", f"{SERVICES}/{id}", json={"name": str(number)})
                else:
                    self.ask("POST", SERVICES, json=a_service(id=id, name="0"))
        self.writes += 2

    def activate(self, id):
        headers = {"Authorization": f"Bearer {self.instance.token}", "Prefer": "respond-async"}
        response = self.ask("POST", f"{ACTIVATION}/service", json={"id": id}, headers=headers)
        self.monitors[id] = f"{ACTIVATION}/monitor/{response.json()['id']}"

    def add_job(self, name, collection, **options):
        self.jobs[name] = self.ask("POST", f"{INVENTORY}/{collection}", **options).json()

    def keys_sent(self, id):
        sent = [each for each in self.network.received if each.path == f"/{id}"]
        return [each.headers["idempotency-key"] for each in sent]

    def events_queued(self):
        metrics = self.ask("GET", "/metrics").text
        return float(re.search(r"^trunkline_events_pending (.+)", metrics, re.MULTILINE)[1])


def rows(name):
    return "\n".join(json.dumps(a_service(id=f"{name}-{number}")) for number in range(3)).encode()


def killing(process):
    """A listener's answer that never comes, and the event of the caller's death."""
    killed = Event()

    def answer(_stream):
        process.kill()
        if wait_until(lambda: not is_alive(process), PATIENCE):
            killed.set()

    return answer, killed


def test_work_that_the_first_release_left_waiting_is_finished(
    released_code, new_instance, new_listener, tmp_path
):
    origins = Origins(tmp_path)
    program = (sys.executable, str(released_code / "manage.py"))
    instance = new_instance(program=program, **SETTINGS, **origins.variables).serve()
    site = Site(instance, new_listener)
    instance.run("shell", "--command", ADD_TARGET.format(url=site.network.url))
    secret = site.ask("POST", f"{INVENTORY}/hub", json={"callback": site.subscriber.url})
    origins.wait_for_all(instance)
    interrupt_work(site)
    add_work_that_nobody_takes(site)
    stop_with_work_waiting(site)
    assert origins.take() == {str(released_code)}

    site.subscriber.start()
    site.network.answer = lambda request: (200, {}, {"ip": ADDRESS})
    site.file_server.answer = lambda request: (200, {}, rows("killed"))
    refused = len(site.keys_sent("retried"))
    instance.program = MANAGE
    instance.serve()
    origins.wait_for_all(instance)
    # All with the release's token.
    check_activations(site, refused)
    check_jobs(site)
    site.write_twice()
    check_events(site, secret.json()["secret"])
    assert "agree with the documents" in instance.run("verify").stdout
    assert origins.take() == {str(PROJECT_ROOT)}


def interrupt_work(site):
    processes = site.instance.recorded_processes()
    # Its children run on, but none is started again.
    site.instance.process.kill()
    site.instance.process.wait()

    site.write_twice()
    site.subscriber.wait_for(2 * len(WATCHED))

    answer, jobs_killed = killing(processes["jobs"])
    site.file_server.answer = lambda request: answer
    site.add_job("killed", "importJob", json={"url": f"{site.file_server.url}/services.jsonl"})
    assert jobs_killed.wait(PATIENCE)

    answer, worker_killed = killing(processes["worker"])
    answers = {"/killed": answer, "/retried": 503}
    site.network.answer = lambda request: answers.get(
        request.path, (202, {"Location": "/status"}, b"")
    )
    site.activate("polled")
    assert wait_until(lambda: len(site.network.received) > 1, PATIENCE)

    # These come last, since their waits grow with each failure.
    site.subscriber.stop()
    site.write_twice()
    site.activate("retried")
    site.read_when(site.monitors["retried"], lambda told: "again" in told.get("message", ""))
    assert wait_until(lambda: site.events_queued() >= 2 * len(WATCHED), PATIENCE)
    site.activate("killed")
    assert worker_killed.wait(PATIENCE)


def add_work_that_nobody_takes(site):
    site.write_twice()
    site.activate("unsent")
    site.add_job("import", "importJob", files={"file": ("services.jsonl", rows("import"))})
    export = {"url": "services.jsonl", "query": f"id={','.join(WATCHED)}"}
    site.add_job("export", "exportJob", json=export)


def stop_with_work_waiting(site):
    statuses = {name: site.read(job["href"])["status"] for name, job in site.jobs.items()}
    assert statuses == {"killed": "Running", "import": "Not Started", "export": "Not Started"}
    assert {site.read(monitor)["state"] for monitor in site.monitors.values()} == {"InProgress"}
    assert [len(site.keys_sent(id)) for id in ("unsent", "polled", "killed")] == [0, 1, 1]

    # The last command out also stops what the killed `serve` left.
    told = site.instance.run("shell", "--verbosity=0", "--command", WAITING_WORK)
    assert site.instance.recorded_processes() == {}
    waiting = json.loads(told.stdout)
    assert waiting["queued"] >= waiting["not queued"] == 2 * len(WATCHED)
    assert "killed" in waiting["leased"]
    assert waiting["jobs"] == {job["id"]: name == "killed" for name, job in site.jobs.items()}


def check_activations(site, refused):
    for id, path in site.monitors.items():
        monitor = site.read_when(path, lambda monitor: monitor["state"] != "InProgress")
        assert monitor["state"] == "Completed", monitor
        [assigned] = site.read(f"{SERVICES}/{id}")["serviceCharacteristic"]
        assert (assigned["name"], assigned["value"]) == ("ip", ADDRESS)
        assert len(site.read(f"{SERVICES}/{id}/history")) == 1
    keys = {id: site.keys_sent(id) for id in site.monitors}
    counts = {id: len(sent) for id, sent in keys.items()}
    assert counts == {"unsent": 1, "polled": 1, "retried": refused + 1, "killed": 2}
    assert [len(set(sent)) for sent in keys.values()] == [1] * len(keys), keys


def check_jobs(site):
    for job in site.jobs.values():
        ended = site.read_when(job["href"], lambda job: job["status"] in ("Succeeded", "Failed"))
        assert ended["status"] == "Succeeded", ended
    for name in ("killed", "import"):
        ids = [f"{name}-{number}" for number in range(3)]
        assert sorted(each["id"] for each in site.read(f"{SERVICES}?id={','.join(ids)}")) == ids
    exported = site.ask("GET", f"{site.jobs['export']['href']}/content").text.splitlines()
    assert sorted(json.loads(line)["id"] for line in exported) == sorted(WATCHED)


def check_events(site, secret):
    def names_told(id):
        services = [event["event"].get("service", {}) for event in site.subscriber.accepted]
        # An event may follow itself, but never a later one.
        return [name for name, _ in groupby(s["name"] for s in services if s.get("id") == id)]

    def not_arrived():
        arrived = {event["eventId"] for event in site.subscriber.accepted}
        return [event for event in published if event["eventId"] not in arrived]

    names = [str(number) for number in range(site.writes)]
    wait_until(lambda: all(names[-1] in names_told(id) for id in WATCHED), PATIENCE)
    assert {id: names_told(id) for id in WATCHED} == dict.fromkeys(WATCHED, names)
    published = site.read(f"{INVENTORY}/event?after=&limit=100")
    assert len(published) > len(names) * len(WATCHED)
    assert wait_until(lambda: not not_arrived(), PATIENCE), not_arrived()
    for request in site.subscriber.received:
        Webhook(secret).verify(request.body, request.headers)
