"""confluent-kafka's clients, with the operator's own settings passed through."""

import logging
from collections.abc import Iterable, Mapping
from functools import partial
from threading import Event
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, Producer
from confluent_kafka.admin import AdminClient
from confluent_kafka.cimpl import NewTopic
from django.conf import settings

PATIENCE_SECONDS = 10
# The broker will not take the message as it is, however often it is sent.
TOO_LARGE = (KafkaError.MSG_SIZE_TOO_LARGE, KafkaError.RECORD_LIST_TOO_LARGE)
OF_THE_TOPIC = (
    KafkaError.UNKNOWN_TOPIC_OR_PART,
    KafkaError._UNKNOWN_TOPIC,
    KafkaError._UNKNOWN_PARTITION,
    KafkaError.TOPIC_AUTHORIZATION_FAILED,
    KafkaError.TOPIC_EXCEPTION,
)

logger = logging.getLogger("resources.kafka")
Message = tuple[str, bytes | None, bytes | None, Mapping[str, Any]]
"""Its topic, key, value and headers."""


class Stopped(Exception):
    pass


def _configured(own: Mapping[str, Any], fixed: Mapping[str, Any] | None = None) -> dict[str, Any]:
    return {
        "bootstrap.servers": ",".join(settings.KAFKA_BROKERS),
        "client.id": "trunkline",
        "logger": logger,
        "log_level": 3,
        "reconnect.backoff.max.ms": 2000,
        **own,
        **settings.KAFKA_OPTIONS,
        **(fixed or {}),
    }


def new_consumer() -> Consumer:
    own = {"group.id": f"{settings.KAFKA_PREFIX}.trunkline", "auto.offset.reset": "earliest"}
    # A killed consumer's partitions wait this long for another.
    own |= {"session.timeout.ms": "10000", "topic.metadata.refresh.interval.ms": "30000"}
    return Consumer(_configured(own, {"enable.auto.commit": False, "error_cb": _raise_if_cut_off}))


def _raise_if_cut_off(error: KafkaError) -> None:
    """A broker may come back without our topics or group, which only a new client notices."""
    if error.code() == KafkaError._ALL_BROKERS_DOWN:
        raise KafkaException(error)


def create_topics(names: Iterable[str]) -> None:
    """Those that are missing, where the broker permits. Raises KafkaException if it is away."""
    admin = AdminClient(_configured({}))
    missing = set(names) - admin.list_topics(timeout=PATIENCE_SECONDS).topics.keys()
    new = [
        NewTopic(name, settings.KAFKA_PARTITIONS, settings.KAFKA_REPLICAS)
        for name in sorted(missing)
    ]
    for name, creation in (
        admin.create_topics(new, request_timeout=PATIENCE_SECONDS).items() if new else ()
    ):
        if (error := creation.exception()) and error.args[
            0
        ].code() != KafkaError.TOPIC_ALREADY_EXISTS:
            logger.warning(
                "The topic %s is missing and was not created: %s", name, error.args[0].str()
            )


class Sender:
    def __init__(self, stopping: Event) -> None:
        self._stopping = stopping
        # Idempotence keeps the order across retries.
        own = {
            "linger.ms": 1,
            "message.timeout.ms": 30_000,
            "topic.metadata.propagation.max.ms": 3000,
        }
        fixed = {"acks": "all", "error_cb": _raise_if_cut_off}
        self._producer = Producer(_configured(own | {"enable.idempotence": True}, fixed))

    def send(self, messages: list[Message]) -> list[KafkaError | None]:
        """Waits until the broker has acknowledged or refused each."""
        outcomes: dict[int, KafkaError | None] = {}
        for number, (topic, key, value, headers) in enumerate(messages):
            try:
                self._producer.produce(
                    topic,
                    value,
                    key,
                    headers=dict(headers),
                    on_delivery=partial(_note, outcomes, number),
                )
            except KafkaException as error:
                if error.args[0].code() not in (*TOO_LARGE, *OF_THE_TOPIC):
                    raise
                outcomes[number] = error.args[0]
        while self._producer.flush(0.5):
            if self._stopping.is_set():
                self._producer.purge()
                raise Stopped
        return [outcomes[number] for number in range(len(messages))]


def _note(
    outcomes: dict[int, KafkaError | None], number: int, error: KafkaError | None, _: object
) -> None:
    outcomes[number] = error
