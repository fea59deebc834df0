"""What becomes of events, replies and dead letters that a broker refuses."""

from contextlib import closing
from threading import Event

import pytest
from django.db import connection

from core import actions
from core.actors import system_actor
from core.changes import feed
from core.database import timeouts
from core.documents import encode
from core.documents.keys import Key
from resources.apps import prepare_kafka
from resources.kafka import clients, consuming, delivery, operations, topics
from resources.kafka.delivery import Deadlines, TryAgain
from resources.kafka.messages import Request
from resources.kafka.position import kafka_position
from resources.kafka.publishing import Publisher
from resources.kafka.replying import Replier
from resources.kafka.topics import DEAD_LETTER, EVENT, REPLY
from resources.kinds import RESOURCE
from resources.models import KafkaPosition, Resource

ACTOR = system_actor("test")


@pytest.fixture
def sender(db, front, settings):
    # With one retry, an error that librdkafka would wait out comes at once.
    settings.KAFKA_OPTIONS = {"retry.backoff.ms": 1, "retry.backoff.max.ms": 1, "retries": 1}
    prepare_kafka()
    replies = topics.usual_reply(
        f"{settings.KAFKA_PREFIX}.resource.v5.createResource.commandRequest"
    )
    clients.create_topics([topics.events(), topics.dead_letters(), replies])
    return clients.Sender(Event())


@pytest.fixture
def publish(sender):
    publisher = Publisher(sender)
    return lambda: publisher.publish_some(feed.publish())


@pytest.fixture
def handle(sender, settings):
    """The same request to create a resource, however often it is called."""
    replier, prefix = Replier(sender, Deadlines()), settings.KAFKA_PREFIX

    def call(channel="", correlation=b"c1", **attributes):
        headers = {"x-correlation-id": correlation}
        headers |= {"reply-channel": f"{prefix}.{channel}".encode()} if channel else {}
        topic = f"{prefix}.resource.v5.createResource.commandRequest"
        consuming._handle(Request(topic, headers, encode(attributes), "0 7 0"), replier)

    return call


@pytest.fixture
def let_time_run_out(monkeypatch):
    return lambda: monkeypatch.setattr(delivery, "GIVE_UP_AFTER_SECONDS", 0)


def create(*ids, **attributes):
    actions.create(RESOURCE, [{"id": id, **attributes} for id in ids], actor=ACTOR)


def rename(id, name):
    edit = actions.Edit(Key(id), lambda document: document | {"name": name})
    actions.update(RESOURCE, [edit], actor=ACTOR)


def keys(records):
    return [each.key.decode() for each in records]


def test_a_backlog_beyond_the_limit_for_a_batch_arrives_whole_and_in_order(front, publish):
    front.max_message_bytes = 64_000
    create(*map(str, range(120)), description="x" * 300)
    create("large", description="x" * 70_000)
    create(*map(str, range(120, 240)), description="x" * 300)
    actions.delete(RESOURCE, [actions.Removal(Key("large"))], actor=ACTOR)
    publish()
    events = front.broker.read(topics.events(), 242)
    assert len({each.body["eventId"] for each in events}) == len(front.taken(EVENT)) == 242
    stripped = [e for e in events if "description" not in e.body["event"]["resource"]]
    assert [(each.key, each.body["eventType"]) for each in stripped] == [
        (b"large", "ResourceCreateEvent"),
        (b"large", "ResourceDeleteEvent"),
    ]


def test_a_backlog_beyond_the_clients_own_queue_arrives(front, sender, settings):
    settings.KAFKA_OPTIONS = {"queue.buffering.max.messages": 2, "queue.buffering.max.kbytes": 4}
    create(*"abcde")
    create("large", description="x" * 5000)
    Publisher(clients.Sender(Event())).publish_some(feed.publish())
    assert keys(front.taken(EVENT)) == [*"abcde", "large"]


def test_an_invalid_event_is_a_dead_letter_and_its_batch_goes_on(front, publish, caplog):
    front.fail("produce", EVENT, "INVALID_RECORD", containing=b"poison")
    front.compacted = (EVENT, DEAD_LETTER)
    create("a", "b", "poison", "c")
    publish()
    assert sorted(keys(front.taken(EVENT))) == ["a", "b", "c"]
    [letter] = front.taken(DEAD_LETTER)
    assert letter.body["event"]["resource"]["id"] == "poison"
    assert "INVALID_RECORD" in letter.headers["X-Cause"]
    assert f"the event {letter.headers['X-Event-Id']} is a dead letter" in caplog.text
    assert kafka_position() == feed.last_position()


@pytest.mark.parametrize("error", ["INVALID_RECORD", "RECORD_LIST_TOO_LARGE"])
def test_an_event_that_no_topic_takes_is_a_dead_letter_without_its_content(front, publish, error):
    front.fail("produce", "", error, containing=b"poison")
    create("poison", "a")
    publish()
    [letter] = front.taken(DEAD_LETTER)
    assert (letter.body, keys(front.taken(EVENT))) == ({}, ["a"])
    assert error in letter.headers["X-Content-Omitted"]


@pytest.mark.parametrize(
    "error",
    [
        "CLUSTER_AUTHORIZATION_FAILED",
        "INVALID_TIMESTAMP",
        "KAFKA_STORAGE_ERROR",
        "NOT_ENOUGH_REPLICAS",
        "TOPIC_AUTHORIZATION_FAILED",
        "UNKNOWN",
        "UNSUPPORTED_COMPRESSION_TYPE",
    ],
)
def test_events_wait_however_long_a_fault_of_the_cluster_lasts(
    front, publish, let_time_run_out, error
):
    let_time_run_out()
    front.fail("produce", EVENT, error)
    create("a", "b")
    with pytest.raises(TryAgain, match=error):
        publish()
    front.faults.clear()
    publish()
    assert (keys(front.taken(EVENT)), front.taken(DEAD_LETTER)) == (["a", "b"], [])


@pytest.mark.parametrize("error", ["UNKNOWN", "INVALID_MSG"])
def test_an_error_that_may_pass_is_waited_for_without_repeats_and_then_leaves_a_reference(
    front, publish, let_time_run_out, error
):
    front.fail("produce", EVENT, error, containing=b"poison")
    create("a", "b")
    create("c", name="poison")
    for _ in range(2):
        with pytest.raises(TryAgain):
            publish()
    assert keys(front.taken(EVENT)) == ["a", "b"]
    let_time_run_out()
    publish()
    assert keys(events := front.taken(EVENT)) == ["a", "b", "c"]
    assert "refused" in events[-1].body["description"]


def test_publishers_that_take_turns_during_a_wait_keep_each_resources_order(front, sender):
    create("a", "waiting", name="old")
    rename("a", "new")
    rename("waiting", "poison")
    first, second = Publisher(sender), Publisher(sender)
    fault = front.fail("produce", EVENT, "UNKNOWN")
    for publisher, fault.containing in ((first, b"poison"), (second, b"waiting")):
        with pytest.raises(TryAgain):
            publisher.publish_some(feed.publish())
    front.faults.clear()
    first.publish_some(feed.publish())
    names = [e.body["event"]["resource"]["name"] for e in front.taken(EVENT) if e.key == b"a"]
    assert names == ["old", "new"]
    assert KafkaPosition.objects.get().sent_ahead == []


def test_an_event_that_waits_is_not_overtaken_by_its_resources_next(front, sender, settings):
    create("a", name="poison")
    rename("a", "new")
    # Each in a batch of its own, so that the broker can take the later one.
    settings.KAFKA_OPTIONS = {"batch.num.messages": 1, "enable.idempotence": False}
    publisher = Publisher(clients.Sender(Event()))
    front.fail("produce", EVENT, "UNKNOWN", containing=b"poison")
    with pytest.raises(TryAgain):
        publisher.publish_some(feed.publish())
    front.faults.clear()
    publisher.publish_some(feed.publish())
    assert [e.body["event"]["resource"]["name"] for e in front.taken(EVENT)] == ["poison", "new"]


def test_an_event_waits_while_its_dead_letter_is_refused(front, publish):
    front.fail("produce", EVENT, "INVALID_RECORD")
    front.fail("produce", DEAD_LETTER, "TOPIC_AUTHORIZATION_FAILED", times=1)
    create("a")
    with pytest.raises(TryAgain, match=DEAD_LETTER):
        publish()
    publish()
    assert len(front.taken(DEAD_LETTER)) == 1


@pytest.mark.slow
def test_events_wait_until_their_topic_may_be_created(front, publish, monkeypatch):
    monkeypatch.setattr(topics, "EVENT", "deleted")
    front.fail("create", "deleted", "POLICY_VIOLATION", times=1)
    create("a")
    with pytest.raises(TryAgain, match="was not created"):
        publish()
    publish()
    assert keys(front.taken("deleted")) == ["a"]


@pytest.mark.slow
def test_a_new_reply_channel_is_created_and_gets_its_reply(front, handle):
    handle("mine")
    assert ([e.status for e in front.taken("mine")], front.taken(DEAD_LETTER)) == ([201], [])


@pytest.mark.slow
def test_a_reply_waits_for_a_creation_that_may_yet_succeed(front, handle):
    front.fail("create", "mine", "INVALID_REPLICATION_FACTOR", times=1)
    with pytest.raises(TryAgain, match="TRUNKLINE_KAFKA_REPLICAS"):
        handle("mine")
    handle("mine")
    assert ([e.status for e in front.taken("mine")], Resource.objects.count()) == ([201], 1)


@pytest.mark.slow
def test_a_reply_channel_that_may_not_be_created_makes_a_dead_letter(front, handle):
    front.fail("create", "mine", "TOPIC_AUTHORIZATION_FAILED")
    handle("mine")
    assert "was not created" in front.taken(DEAD_LETTER)[0].headers["X-Cause"]


def test_a_reply_without_a_key_for_a_compacted_topic_makes_a_dead_letter(front, handle):
    front.compacted = (REPLY, DEAD_LETTER)
    handle(correlation=b"", name="a")
    [letter] = front.taken(DEAD_LETTER)
    assert (letter.body, letter.headers["X-Request-Position"]) == ({"name": "a"}, "0:7")
    assert "its reply (201) cannot go to" in letter.headers["X-Cause"]
    assert "INVALID_RECORD" in letter.headers["X-Cause"]


def test_a_request_that_is_too_large_as_a_dead_letter_leaves_its_position(front, handle):
    front.max_message_bytes = 2000
    front.fail("produce", REPLY, "TOPIC_AUTHORIZATION_FAILED")
    handle(description="x" * 1900)
    [letter] = front.taken(DEAD_LETTER)
    assert (letter.body, letter.headers["X-Request-Position"]) == ({}, "0:7")


def test_a_request_that_cannot_be_a_dead_letter_is_logged_and_passed_over(front, handle, caplog):
    front.fail("produce", "", "TOPIC_AUTHORIZATION_FAILED")
    handle()
    assert "commandRequest:0:7 is passed over" in caplog.text


def test_an_outage_is_waited_out_except_in_a_callers_own_topic(
    front, handle, let_time_run_out, settings
):
    clients.create_topics([f"{settings.KAFKA_PREFIX}.mine"])
    front.fail("produce", "", "NOT_ENOUGH_REPLICAS")
    with pytest.raises(TryAgain, match="mine"):
        handle("mine")
    let_time_run_out()
    for channel, waiting in (("", REPLY), ("mine", DEAD_LETTER)):
        with pytest.raises(TryAgain, match=waiting):
            handle(channel)
    front.faults[0].topic = "mine"
    handle("mine")
    assert (len(front.taken(DEAD_LETTER)), Resource.objects.count()) == (1, 1)


def test_a_write_waits_for_a_lock_that_another_holds_but_not_for_ever(
    front, handle, let_time_run_out
):
    timeouts.limit_lock_waits(1)
    with closing(connection.copy()) as other, other.cursor() as cursor:
        cursor.execute("BEGIN")
        cursor.execute(f"LOCK {Resource._meta.db_table}")
        with pytest.raises(TryAgain, match="another write"):
            handle()
        let_time_run_out()
        handle()
        cursor.execute("ROLLBACK")
    handle()
    assert [each.status for each in front.taken(REPLY)] == [503, 201]


def test_a_request_that_trunkline_fails_on_is_one_dead_letter_however_long_its_reply_waits(
    front, handle, monkeypatch
):
    monkeypatch.setattr(operations, "answer", None)
    front.fail("produce", REPLY, "INVALID_TIMESTAMP", times=1)
    with pytest.raises(TryAgain):
        handle()
    handle()
    [letter] = front.taken(DEAD_LETTER)
    assert letter.headers["X-Cause"] == "Trunkline failed on it"
    assert [each.status for each in front.taken(REPLY)] == [500]
