"""Takes requests from their topics, and commits each offset once its reply is acknowledged."""

import logging
from contextlib import closing
from threading import Event
from typing import Any

from confluent_kafka import KafkaError, KafkaException
from django.conf import settings

from core.api.errors import as_domain_error
from core.database import apply_request_timeouts
from core.documents import encode, too_large
from core.errors import DomainError, TooLarge, Unavailable
from core.telemetry import tracing
from resources.kafka import clients, operations, topics, user
from resources.kafka.clients import OF_THE_TOPIC, TOO_LARGE, Sender
from resources.kafka.messages import CORRELATION, Reply, Request

MAX_CORRELATION_BYTES = 1000

logger = logging.getLogger(__name__)


def consume(stopping: Event) -> None:
    """Raises if the broker or the database fails. Starting again then repeats the last request."""
    clients.create_topics(topics.everything())
    apply_request_timeouts()
    sender, operation_of = Sender(stopping), topics.requests()
    with closing(clients.new_consumer()) as consumer:
        consumer.subscribe(list(operation_of))
        while not stopping.is_set():
            message: Any = consumer.poll(0.5)
            if message is None:
                continue
            if error := message.error():
                if error.fatal():
                    raise KafkaException(error)
                logger.warning("Kafka: %s", error.str())
                if error.code() in OF_THE_TOPIC:
                    clients.create_topics(topics.everything())
                continue
            _handle(message, operation_of[message.topic()], sender)
            consumer.commit(message=message, asynchronous=False)


def _request_in(message: Any) -> Request:
    try:
        headers = {name.lower(): value or b"" for name, value in message.headers() or ()}
    except (UnicodeError, SystemError):
        headers = {"parameters": b"a header's name is not UTF-8"}
    place = f"{message.partition()} {message.offset()} {message.timestamp()[1]}"
    return Request(message.topic(), headers, message.value() or b"", place)


def _handle(message: Any, operation: str, sender: Sender) -> None:
    request = _request_in(message)
    channel = topics.usual_reply(request.topic)
    try:
        if named := request.header("Reply-Channel"):
            topics.check_reply_channel(named)
            channel = named
        if len(request.value) > settings.MAX_BODY_BYTES:
            raise too_large("the payload")
        with tracing.with_request_id(request.header(CORRELATION)):
            reply = operations.answer(operation, request, user.current_actor())
    except Exception as error:
        if isinstance(refusal := as_domain_error(error), Unavailable):
            raise
        if refusal is None:
            logger.exception("A request on %s failed", request.topic)
            _send_to_dead_letters(request, "Trunkline failed on it", sender)
        reply = Reply.of_error(refusal or DomainError("the consumer's log has the cause"))
    if failure := _reply(request, reply, channel, sender):
        _send_to_dead_letters(
            request, f"its reply ({reply.status}) cannot go to {channel}: {failure.str()}", sender
        )


def _reply(request: Request, reply: Reply, channel: str, sender: Sender) -> KafkaError | None:
    def send(reply: Reply) -> KafkaError | None:
        correlation = request.headers.get(CORRELATION.lower(), b"")[:MAX_CORRELATION_BYTES]
        headers = {
            "Status-Code": str(reply.status),
            "X-Request-Channel": request.topic,
            **reply.headers,
        }
        headers |= {} if reply.body is None else {"Content-Type": "application/json"}
        value = b"" if reply.body is None else encode(reply.body)
        told = {CORRELATION: correlation} if correlation else {}
        return _sent((channel, correlation or None, value, told | headers), sender)

    failure = send(reply)
    if failure and failure.code() in OF_THE_TOPIC:
        clients.create_topics([channel])
        failure = send(reply)
    return send(_smaller(reply, request)) if failure and failure.code() in TOO_LARGE else failure


def _smaller(reply: Reply, request: Request) -> Reply:
    if reply.status < 300 and topics.requests()[request.topic] in ("create", "patch"):
        # The write is made, so an error would be a lie.
        return Reply(
            reply.status, {name: reply.body[name] for name in ("id", "href")}, reply.headers
        )
    cause = (
        "the reply is too large for the broker; page with offset and limit, or name fewer fields"
    )
    return Reply.of_error(TooLarge(cause))


def _sent(message: clients.Message, sender: Sender) -> KafkaError | None:
    """Gives a refusal of this very message, and raises for a failure that another try may mend."""
    [failure] = sender.send([message])
    if failure and failure.code() not in (*TOO_LARGE, *OF_THE_TOPIC):
        raise KafkaException(failure)
    return failure


def _send_to_dead_letters(request: Request, cause: str, sender: Sender) -> None:
    headers = {**request.headers, "X-Request-Channel": request.topic, "X-Cause": cause}
    if failure := _sent((topics.dead_letters(), None, request.value, headers), sender):
        logger.error(
            "A request at %s %s is dropped: %s; %s",
            request.topic,
            request.place,
            cause,
            failure.str(),
        )
