import signal
import subprocess
from urllib.parse import quote

import pytest
from django.db import connection, transaction

from config.launcher.processes import wait_until
from resources.apps import prepare_kafka
from resources.models import KafkaReply, Resource
from tests.clients import RESOURCES
from tests.conftest import WAITING_FOR_ME
from tests.instances import MANAGE, plain_environment
from tests.kafka.brokers import EVENTS, Broker, Caller

pytestmark = pytest.mark.served


@pytest.fixture
def broker():
    started = Broker()
    yield started
    started.stop()


@pytest.fixture
def start_consumer(transactional_db, broker, settings, tmp_path):
    """`kafka` as a process of its own, on the tests' database."""
    settings.KAFKA_BROKERS, settings.KAFKA_PREFIX = [broker.address], "oss"
    prepare_kafka()
    url = "postgresql://{USER}:{password}@{HOST}:{PORT}/{NAME}".format(
        **connection.settings_dict, password=quote(connection.settings_dict["PASSWORD"])
    )
    variables = {
        "DATABASE_URL": url,
        "BROKER_URL": settings.CELERY_BROKER_URL,
        "DATA_DIR": str(tmp_path),
        "KAFKA_BROKERS": broker.address,
        "KAFKA_PREFIX": "oss",
        "KAFKA_OPTIONS": '{"message.max.bytes": 20000, "session.timeout.ms": 6000}',
    }
    env, started = plain_environment() | {f"TRUNKLINE_{n}": v for n, v in variables.items()}, []
    yield lambda: started.append(subprocess.Popen([*MANAGE, "kafka"], env=env)) or started[-1]
    for process in started:
        process.kill()
        process.wait()


def test_each_operation_its_errors_and_its_events(api, broker, start_consumer):
    kafka, _ = Caller(broker, "oss"), [start_consumer(), start_consumer()]
    created = kafka.ask("create", {"id": "8044", "category": "Router"})
    assert (created.status, created.headers["X-Request-Channel"]) == (201, kafka.topic("create"))
    assert (
        created.body["topicRef"]
        == f"kafka://{broker.address}/{kafka.topic('retrieve', 'resourceInventoryManagement')}"
    )
    assert kafka.ask("patch", {"usageState": "active"}, {"id": 8044}).body["usageState"] == "active"
    assert (
        kafka.ask("retrieve", b"", {"id": 8044}, family="resourceInventoryManagement").body[
            "category"
        ]
        == "Router"
    )
    api.create(RESOURCES, {"id": "large", "description": "x" * 30_000})
    assert "page with offset and limit" in kafka.ask("list").body["message"]
    page = kafka.ask("list", b"", {"limit": 1})
    assert (len(page.body), page.headers["X-Total-Count"], page.headers["X-Result-Count"]) == (
        1,
        "2",
        "1",
    )
    assert kafka.ask("patch", {"name": "still large"}, {"id": "large"}).body.keys() == {
        "id",
        "href",
    }

    assert kafka.ask("create", b"\xff not JSON").status == 400
    assert kafka.ask("delete", b"", {"id": 8044}, Reply_Channel="elsewhere").status == 400
    correlation = kafka.send("delete", b"", {"id": 8044}, Reply_Channel="oss.mine")
    assert kafka.replies("delete", correlation, channel="oss.mine")[0].status == 204

    events = kafka.events(5)
    assert [each.body["eventType"] for each in events if each.key == b"8044"] == [
        "ResourceCreateEvent",
        "ResourceStateChangeEvent",
        "ResourceDeleteEvent",
    ]
    assert ["too large" in each.body["description"] for each in events if each.key == b"large"] == [
        True
    ] * 2


def test_a_consumer_that_is_killed_between_write_and_reply_writes_once(api, broker, start_consumer):
    kafka, consumer = Caller(broker, "oss"), start_consumer()
    assert kafka.ask("create", {"id": "r"}).status == 201
    with transaction.atomic(), connection.cursor() as cursor:
        list(Resource.objects.select_for_update())
        correlation = kafka.send(
            "patch", [{"op": "add", "path": "/note/-", "value": {"text": "once"}}], {"id": "r"}
        )
        assert wait_until(lambda: cursor.execute(WAITING_FOR_ME) and cursor.fetchone(), 60)
        # The write now goes through, and its reply cannot be acknowledged.
        broker.process.send_signal(signal.SIGSTOP)
    assert wait_until(lambda: KafkaReply.objects.count() == 2, 60)
    consumer.kill()
    broker.process.send_signal(signal.SIGCONT)
    start_consumer()
    later = kafka.ask("patch", {"name": "later"}, {"id": "r"})
    [reply] = kafka.replies("patch", correlation)
    assert reply.body["note"] == later.body["note"] == [{"text": "once"}]
    assert len(api.read(f"{RESOURCES}/r/history")) == 3


def test_serve_starts_it_and_events_follow_an_outage(broker, serve):
    broker.stop()
    instance, kafka = serve(TRUNKLINE_KAFKA_BROKERS=broker.address), Caller(broker, "trunkline")
    for number in range(2):
        assert instance.request("POST", RESOURCES, json={"id": str(number)}).status_code == 201
        broker.start()
        [event] = broker.read(
            f"trunkline.{EVENTS}", 1, lambda each, n=number: each.key == b"%d" % n
        )
        assert event.body["event"]["resource"]["href"] == f"{instance.url}{RESOURCES}/{number}"
        assert kafka.ask("retrieve", b"", {"id": number}).status == 200
        broker.stop()
