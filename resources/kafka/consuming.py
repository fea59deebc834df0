"""Takes requests from their topics, and commits each offset once its reply is acknowledged."""

import logging
from contextlib import closing
from dataclasses import replace
from threading import Event
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition
from django.conf import settings

from core.api.errors import as_domain_error
from core.database import apply_request_timeouts
from core.documents import UNSTORABLE_CHARACTER, too_large
from core.errors import DomainError, Locked, Unavailable
from core.telemetry import tracing
from resources.kafka import clients, delivery, operations, topics, user
from resources.kafka.clients import OF_THE_TOPIC, Sender
from resources.kafka.delivery import Deadlines, TryAgain
from resources.kafka.failures import REBALANCING, in_words, needs_new_consumer
from resources.kafka.messages import CORRELATION, MAX_CORRELATION_BYTES, Reply, Request
from resources.kafka.replying import Replier

__all__ = ["MAX_CORRELATION_BYTES", "consume"]

logger = logging.getLogger(__name__)


def consume(stopping: Event) -> None:
    """Raises if the brokers or the database are away. Starting again repeats the last request."""
    clients.create_topics(topics.everything())
    apply_request_timeouts()
    replier = Replier(Sender(stopping), Deadlines())
    with closing(clients.new_consumer()) as consumer:
        consumer.subscribe(list(topics.requests()))
        while not stopping.is_set():
            message: Any = consumer.poll(0.5)
            if message is None:
                continue
            if error := message.error():
                _after_failed_fetch(error)
                continue
            try:
                _handle(_request_in(message), replier)
            except TryAgain as cause:
                logger.warning("Kafka: a request waits for %s", cause)
                # Only this partition goes back, so the others have their turn meanwhile.
                consumer.seek(
                    TopicPartition(message.topic(), message.partition(), message.offset())
                )
                stopping.wait(delivery.RETRY_SECONDS)
            else:
                _commit(consumer, message, stopping)


def _after_failed_fetch(error: KafkaError) -> None:
    """librdkafka goes on asking for the same offset, so no unread request is passed over."""
    if error.fatal() or error.code() == KafkaError._FATAL:
        raise KafkaException(error)
    logger.warning("Kafka: requests cannot be read: %s", in_words(error))
    if error.code() in OF_THE_TOPIC:
        clients.create_topics(topics.requests())


def _commit(consumer: Consumer, message: Any, stopping: Event) -> None:
    """Waits for it, so that a partition's next consumer repeats one request at most."""
    while True:
        try:
            error = consumer.commit(message=message, asynchronous=False)[0].error
        except KafkaException as refusal:
            error = refusal.args[0]
        if not error or error.code() in REBALANCING:
            return
        if needs_new_consumer(error):
            raise KafkaException(error)
        logger.warning("Kafka: an offset of %s waits: %s", message.topic(), in_words(error))
        if stopping.wait(delivery.RETRY_SECONDS):
            return


def _request_in(message: Any) -> Request:
    try:
        headers = {name.lower(): value or b"" for name, value in message.headers() or ()}
    except (UnicodeError, SystemError):
        headers = {"parameters": b"a header's name is not UTF-8"}
    place = f"{message.partition()} {message.offset()} {message.timestamp()[1]}"
    return Request(message.topic(), headers, message.value() or b"", place)


def _handle(request: Request, replier: Replier) -> None:
    channel = topics.usual_reply(request.topic)
    try:
        if named := request.header("Reply-Channel"):
            topics.check_reply_channel(named)
            channel = named
        reply = _answer(request)
    except Exception as error:
        if isinstance(refusal := as_domain_error(error), Unavailable):
            raise
        if isinstance(refusal, Locked):
            replier.wait_for_lock(request, refusal)
        if refusal is None:
            logger.exception("A request on %s failed", request.topic)
            replier.give_up(request, "Trunkline failed on it")
        reply = Reply.of_error(refusal or DomainError("the consumer's log has the cause"))
    replier.reply(request, reply, channel)
    replier.forget(request)


def _answer(request: Request) -> Reply:
    if len(request.value) > settings.MAX_BODY_BYTES:
        raise too_large("the payload")
    operation = topics.requests()[request.topic]
    # It becomes the `correlationId` of the write's events.
    origin = UNSTORABLE_CHARACTER.sub("\ufffd", request.correlation.decode(errors="replace"))
    with tracing.with_request_id(request.header(CORRELATION)):
        actor = replace(user.current_actor(), origin=origin)
        return operations.answer(operation, request.with_headers_from_payload(operation), actor)
