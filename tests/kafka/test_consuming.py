"""The consumer's and the publisher's loops, in threads of the tests' process."""

import ssl
from threading import Event, Thread

import pytest
from confluent_kafka import Producer
from django.contrib.auth.models import User
from django.db import connection

from config.launcher.processes import wait_until
from core.diagnosis import Verdict
from resources.apps import prepare_kafka
from resources.kafka import delivery, topics
from resources.kafka.consuming import consume
from resources.kafka.diagnosis import diagnose
from resources.kafka.publishing import publish
from resources.models import Resource
from tests.clients import RESOURCES
from tests.kafka.brokers import Broker, Caller
from tests.peers.certificates import Authority

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning"),
]


@pytest.fixture
def run(transactional_db, monkeypatch):
    """Nothing starts a loop again, so one that raises fails its test."""
    monkeypatch.setattr(delivery, "RETRY_SECONDS", 0.05)
    stopping, threads = Event(), []

    def work(loop):
        try:
            loop(stopping)
        finally:
            connection.close()

    def start(loop):
        threads.append(Thread(target=work, args=(loop,), daemon=True))
        threads[-1].start()

    yield start
    stopping.set()
    for thread in threads:
        thread.join(30)


def test_over_tls_and_sasl_no_failed_fetch_reply_or_commit_loses_or_repeats_a_request(
    front, run, settings, tmp_path, caplog
):
    authority = Authority("Private")
    (tmp_path / "ca.pem").write_text(authority.pem)
    front.tls, front.login = authority.server_context(tmp_path), ("oss", "s3cret")
    front.tls.verify_mode = ssl.CERT_NONE
    settings.OUTBOUND_CA = str(tmp_path / "ca.pem")
    settings.KAFKA_OPTIONS = {
        "security.protocol": "SASL_SSL",
        "sasl.mechanism": "PLAIN",
        "sasl.username": "oss",
        "sasl.password": "s3cret",
        "fetch.error.backoff.ms": 10,
        "fetch.wait.max.ms": 50,
    }
    prepare_kafka()
    kafka = Caller(front.broker, settings.KAFKA_PREFIX)
    requests = kafka.topic("create")
    for error in ("GROUP_AUTHORIZATION_FAILED", "UNKNOWN", "REBALANCE_IN_PROGRESS"):
        front.fail("commit", requests, error, times=1)
    front.fail("produce", topics.REPLY, "INVALID_RECORD", containing=b"poison")
    stuck = front.fail("produce", topics.REPLY, "INVALID_TIMESTAMP", containing=b"delayed")
    run(consume), run(publish)
    for error, told in (
        ("OFFSET_OUT_OF_RANGE", "Offset out of range"),
        ("INVALID_MSG", "INVALID_MSG"),
        ("TOPIC_AUTHORIZATION_FAILED", "TOPIC_AUTHORIZATION_FAILED"),
    ):
        fault = front.fail("fetch", requests, error)
        assert wait_until(lambda told=told: told in caplog.text, 60), error
        fault.times = 0
    for id in ("first", "poison", "delayed", "last"):
        kafka.send("create", {"id": id})

    assert wait_until(lambda: stuck.answered > 1, 60)
    assert kafka.ask("retrieve", b"", {"id": "first"}).status == 200
    assert (front.committed[requests], Resource.objects.count()) == (2, 3)
    stuck.times = 0
    assert wait_until(lambda: front.committed[requests] == 4, 60)
    replies = front.taken(topics.usual_reply(requests))
    assert [each.body["id"] for each in replies] == ["first", "delayed", "last"]
    assert [each.body for each in front.taken(topics.DEAD_LETTER)] == [{"id": "poison"}]
    assert len(kafka.events(4)) == 4
    assert all(each.answered for each in front.faults)
    assert "GROUP_AUTHORIZATION_FAILED" in caplog.text


def test_the_publisher_goes_on_once_its_user_is_active_again(api, front, run, caplog):
    prepare_kafka()
    own = User.objects.filter(username="kafka-consumer")
    own.update(is_active=False)
    api.create(RESOURCES, {"id": "r"})
    run(publish)
    assert wait_until(lambda: "events wait" in caplog.text, 30)
    own.update(is_active=True)
    assert wait_until(lambda: front.taken(topics.EVENT), 30)


class MockCluster(Broker):
    """librdkafka's own, on loopback. It has the newer group protocol, which Tansu lacks."""

    def __init__(self):
        self._owner = Producer({"test.mock.num.brokers": 1, "log_level": 0})
        [broker] = self._owner.list_topics(timeout=10).brokers.values()
        self.address = f"{broker.host}:{broker.port}"
        self.options = {"bootstrap.servers": self.address, "log_level": 0}

    def create(self, topic):
        self._owner.list_topics(topic, timeout=10)


@pytest.fixture
def cluster():
    return MockCluster()


def test_the_newer_group_protocol_works_with_a_broker_that_has_it(cluster, run, settings):
    settings.KAFKA_BROKERS, settings.KAFKA_OPTIONS = (
        [cluster.address],
        {"group.protocol": "consumer"},
    )
    for topic in topics.everything():
        cluster.create(topic)
    prepare_kafka()
    assert [each.verdict for each in diagnose()] == [Verdict.OK]
    run(consume)
    assert Caller(cluster, "trunkline").ask("create", {"id": "r"}).status == 201
