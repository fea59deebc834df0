"""Web, worker and beat as an operator runs them: apart, on outside servers."""

import json
import subprocess

import psutil
import pytest

from config.launcher.data_directory import DataDirectory
from config.launcher.postgres import Postgres
from config.launcher.processes import is_alive, wait_until
from config.launcher.valkey import Valkey
from tests.clients import ACTIVATION, SERVICES, a_service
from tests.jobs.asking import SERVICE_API
from tests.operations.test_metrics import figures_in

pytestmark = pytest.mark.served
TARGET = """
from activation.models import Target
Target.objects.create(name="n", driver="http", url={!r}).calls.create(operation="create")
"""


@pytest.fixture
def apart(served, new_instance, listener):
    """All three start at once on a database that none has migrated."""
    served.run("dbshell", "--", "-c", "CREATE DATABASE apart")
    data = DataDirectory(served.data)
    instance = new_instance(
        TRUNKLINE_DATABASE_URL=Postgres(data).url.replace("/trunkline?", "/apart?"),
        TRUNKLINE_BROKER_URL=Valkey(data).url.removesuffix("0") + "1",
        TRUNKLINE_SECRET_KEY="shared" * 10,
        TRUNKLINE_LOG_LEVEL="info",
        TRUNKLINE_DATABASE_POOL="2",
        TRUNKLINE_OUTBOUND_ALLOW="127.0.0.1",
    )
    with (instance.folder / "serve.log").open("a") as log:
        commands = (["web", f"--port={instance.port}", "--workers=2"], ["worker"], ["beat"])
        instance.parts = [instance.spawn(*each, stdout=log, stderr=log) for each in commands]
    assert wait_until(instance.is_ready, 120), instance.output
    return instance


def test_a_request_is_followed_through_them(apart, listener):
    def send(id, path, **options):
        headers = {"Authorization": f"Bearer {apart.token}", "X-Request-Id": id}
        response = apart.request("POST", path, headers=headers, **options)
        assert response.ok, response.text
        return response

    def logged(id):
        lines = map(json.loads, apart.output.splitlines())
        return {line["logger"] for line in lines if line.get("requestId") == id}

    apart.run("shell", "-c", TARGET.format(f"{listener.url}/network"))
    assert (
        send("no id", f"{SERVICE_API}/hub", json={"callback": listener.url})
        .headers["X-Request-Id"]
        .isalnum()
    )
    send("order-1", f"{ACTIVATION}/service", json=a_service(id="activated"))
    send("file-2", f"{SERVICE_API}/importJob", files={"file": json.dumps(a_service(id="imported"))})
    for id, service, part in (
        ("order-1", "activated", "activations"),
        ("file-2", "imported", "jobs"),
    ):
        due = {"trunkline.requests", f"trunkline.{part}", "trunkline.events"}
        assert wait_until(lambda id=id, due=due: logged(id) == due, 60), apart.output
        [entry] = apart.request("GET", f"{SERVICES}/{service}/history").json()
        assert entry["requestId"] == id
    assert {(each.path, each.headers["x-request-id"]) for each in listener.received} == {
        ("/network", "order-1"),
        ("/", "order-1"),
        ("/", "file-2"),
    }

    # Each request has a new connection, so both web processes take some.
    for _ in range(20):
        apart.request("GET", SERVICES)
    counted = figures_in(apart.request("GET", "/metrics").text)
    assert counted["request_seconds_count 200 GET service-list"] == 20

    # A pool's connections die unseen, and no request notices.
    ending = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = 'apart'"
    apart.run("dbshell", "--", "-c", f"{ending} AND pid <> pg_backend_pid()")
    assert {apart.request("GET", SERVICES).status_code for _ in range(10)} == {200}

    web, worker, beat = apart.parts
    family = [each for part in apart.parts for each in psutil.Process(part.pid).children(True)]
    web.kill()
    for part in (worker, beat):
        part.terminate()
        assert part.wait(60) == 0
    assert wait_until(lambda: not any(map(is_alive, family)), 60)
    assert [each.name for each in apart.data.iterdir()] == ["files"]


def test_a_backup_moves_an_instance_to_an_outside_database(served, new_instance):
    created = served.request("POST", SERVICES, json=a_service()).json()
    served.run("dbshell", "--", "-c", "CREATE DATABASE moved")
    url = Postgres(DataDirectory(served.data)).url.replace("/trunkline?", "/moved?")
    outside = new_instance(TRUNKLINE_DATABASE_URL=url)
    served.run("backup", outside.folder / "backup.zip")
    assert "Restored" in outside.run("restore", "backup.zip").stdout
    outside.token = served.token
    outside.spawn("web", f"--port={outside.port}", "--workers=1", stderr=subprocess.DEVNULL)
    assert wait_until(outside.is_ready, 120)
    moved = outside.request("GET", f"{SERVICES}/{created['id']}").json()
    assert moved | {"href": ""} == created | {"href": ""}
