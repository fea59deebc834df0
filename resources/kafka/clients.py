"""confluent-kafka's clients."""

import logging
import re
from collections.abc import Iterable, Mapping
from functools import partial
from threading import Event
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, Producer
from confluent_kafka.admin import AdminClient
from confluent_kafka.cimpl import NewTopic
from django.conf import settings

from resources.kafka import options
from resources.kafka.failures import CODES, Failure, Reason

PATIENCE_SECONDS = 10
TOO_LARGE = CODES[Reason.SIZE]
OF_THE_TOPIC = (*CODES[Reason.MISSING], *CODES[Reason.CLOSED])

logger = logging.getLogger("resources.kafka")
Message = tuple[str, bytes | None, bytes | None, Mapping[str, Any]]
"""Its topic, key, value and headers."""


class Stopped(Exception):
    pass


class _Log:
    """For librdkafka's own lines."""

    def log(self, level: int, template: str, facility: str, *parts: object) -> None:
        # The clients share their settings, so each has some that are meant for another.
        if facility != "CONFWARN":
            logger.log(level, "%s", options.without_secrets(template % (facility, *parts)))


def _raise_if_cut_off(error: KafkaError) -> None:
    """A broker may come back without our topics or group, which only a new client notices."""
    if error.code() == KafkaError._ALL_BROKERS_DOWN:
        raise KafkaException(error)


def _fixed() -> dict[str, Any]:
    return {"logger": _Log(), "error_cb": _raise_if_cut_off}


def consumer_configuration() -> dict[str, Any]:
    defaults = {
        "group.id": f"{settings.KAFKA_PREFIX}.trunkline",
        "auto.offset.reset": "earliest",
        "topic.metadata.refresh.interval.ms": 30_000,
        # librdkafka tells only in a warning that the broker has deleted unread requests.
        "log_level": 4,
    }
    # A killed consumer's partitions wait this long. In the newer protocol the broker decides it.
    if options.text_of("group.protocol") != "consumer":
        defaults["session.timeout.ms"] = 10_000
    return options.configuration(defaults, _fixed() | {"enable.auto.commit": False})


def producer_configuration() -> dict[str, Any]:
    defaults = {
        "enable.idempotence": True,
        "linger.ms": 1,
        "message.timeout.ms": 30_000,
        "topic.metadata.propagation.max.ms": 500,
    }
    return options.configuration(defaults, _fixed() | {"acks": "all"})


def new_consumer() -> Consumer:
    return Consumer(consumer_configuration())


class Cluster:
    """Asks the brokers about themselves, and keeps the reasons why a connection failed."""

    def __init__(self, **fixed: Any) -> None:
        self._errors: list[KafkaError] = []
        own = {"logger": _Log(), "log_level": 0, "error_cb": self._errors.append}
        self.admin = AdminClient(options.configuration(fixed=own | fixed))

    def metadata(self, seconds: float) -> Any:
        """Raises KafkaException with the cause, which librdkafka's own error lacks."""
        # Short waits first, since librdkafka waits to the end even when every broker has refused.
        for timeout in (0.3, 1, seconds):
            try:
                return self.admin.list_topics(timeout=timeout)
            except KafkaException:
                pass
            finally:
                self.admin.poll(0)
            if any(each.code() == KafkaError._ALL_BROKERS_DOWN for each in self._errors):
                raise KafkaException(self._cause("the broker hung up, or its address is unusable"))
        raise KafkaException(self._cause("the wait for an answer timed out"))

    def _cause(self, otherwise: str) -> KafkaError:
        causes = [each for each in self._errors if each.code() != KafkaError._ALL_BROKERS_DOWN]
        telling = [e for e in causes if e.code() in (KafkaError._AUTHENTICATION, KafkaError._SSL)]
        error = (telling or causes or [KafkaError(KafkaError._TRANSPORT, otherwise)])[0]
        return KafkaError(error.code(), re.sub(r" \(after \d+ms in state .*", "", error.str()))


def create_topics(names: Iterable[str]) -> dict[str, Failure]:
    """Those that are missing. Gives the refused ones, and raises KafkaException if it is away."""
    cluster, refused = Cluster(), {}
    new = [
        NewTopic(name, settings.KAFKA_PARTITIONS, settings.KAFKA_REPLICAS)
        for name in sorted(set(names) - cluster.metadata(PATIENCE_SECONDS).topics.keys())
    ]
    creations = cluster.admin.create_topics(new, request_timeout=PATIENCE_SECONDS) if new else {}
    for name, creation in creations.items():
        error = creation.exception()
        if error and error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
            refused[name] = Failure.of_creating(error.args[0])
            logger.warning("Kafka: %s: %s", name, refused[name].cause)
    return refused


class Sender:
    def __init__(self, stopping: Event) -> None:
        self._stopping = stopping
        self._producer = Producer(producer_configuration())

    def send(self, messages: list[Message]) -> list[KafkaError | None]:
        """Waits until the broker has acknowledged or refused each."""
        outcomes: dict[int, KafkaError | None] = {}
        for number, message in enumerate(messages):
            self._enqueue(message, partial(_note, outcomes, number))
        self._flush()
        if any(
            each and not Failure.of_sending(each).may_be_of_one_message
            for each in outcomes.values()
        ):
            # A producer remembers that a topic was missing or closed, long after it is mended.
            self._producer = Producer(producer_configuration())
        return [outcomes[number] for number in range(len(messages))]

    def _enqueue(self, message: Message, note: partial[None]) -> None:
        topic, key, value, headers = message
        try:
            self._producer.produce(topic, value, key, headers=dict(headers), on_delivery=note)
        except BufferError:
            if len(self._producer):
                self._flush()
                self._enqueue(message, note)
            else:
                note(KafkaError(KafkaError.MSG_SIZE_TOO_LARGE), None)
        except KafkaException as error:
            if error.args[0].code() not in (*TOO_LARGE, *OF_THE_TOPIC):
                raise
            note(error.args[0], None)

    def _flush(self) -> None:
        while self._producer.flush(0.5):
            if self._stopping.is_set():
                self._producer.purge()
                raise Stopped


def _note(
    outcomes: dict[int, KafkaError | None], number: int, error: KafkaError | None, _: object
) -> None:
    outcomes[number] = error
