"""Sends a request's reply, or else makes the request a dead letter."""

import logging
from dataclasses import dataclass, field

from core.documents import encode
from core.errors import Locked, TooLarge
from resources.kafka import dead_letters, topics
from resources.kafka.clients import Sender
from resources.kafka.delivery import Deadlines, TryAgain, deliver_one
from resources.kafka.failures import Failure, Reason
from resources.kafka.messages import CORRELATION, Reply, Request

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Replier:
    """Its methods raise TryAgain for a failure that may pass."""

    sender: Sender
    deadlines: Deadlines
    _given_up: set[str] = field(default_factory=set)
    """Requests that are dead letters already, while their replies wait."""

    def reply(self, request: Request, reply: Reply, channel: str) -> None:
        failure = self._send(request, reply, channel)
        if failure and failure.reason is Reason.SIZE:
            failure = self._send(request, _smaller(reply, request), channel)
        if not failure:
            return
        # One caller's own topic must not hold up everyone's requests for ever.
        is_ours = channel == topics.usual_reply(request.topic)
        if (is_ours and failure.reason is Reason.OUTAGE) or self._may_pass(request, failure):
            raise TryAgain(channel, failure.cause)
        self.give_up(request, f"its reply ({reply.status}) cannot go to {channel}: {failure.cause}")

    def wait_for_lock(self, request: Request, refusal: Locked) -> None:
        """The sender holds no connection open, and a 503 would let its later writes overtake."""
        if not self.deadlines.has_passed(f"lock {request.name}"):
            raise TryAgain("a lock", refusal.message)

    def forget(self, request: Request) -> None:
        self.deadlines.forget(request.name)
        self.deadlines.forget(f"lock {request.name}")
        self._given_up.discard(request.name)

    def give_up(self, request: Request, cause: str) -> None:
        if request.name in self._given_up:
            return
        about = {
            "X-Request-Channel": request.topic,
            "X-Request-Position": request.position,
            "X-Cause": cause,
        }
        failure = dead_letters.send(
            request.name, request.value, request.headers, about, self.sender
        )
        if not failure:
            self._given_up.add(request.name)
            logger.warning("Kafka: the request %s is a dead letter: %s", request.name, cause)
        elif failure.reason is Reason.OUTAGE or self._may_pass(request, failure):
            raise TryAgain(topics.dead_letters(), failure.cause)
        else:
            told = "Kafka: the request %s is passed over: %s; nor can it be a dead letter: %s"
            logger.error(told, request.name, cause, failure.cause)

    def _may_pass(self, request: Request, failure: Failure) -> bool:
        is_lasting = failure.reason in (Reason.SIZE, Reason.RECORD, Reason.CLOSED)
        return not (is_lasting or self.deadlines.has_passed(request.name))

    def _send(self, request: Request, reply: Reply, channel: str) -> Failure | None:
        headers = {
            **({CORRELATION: request.correlation} if request.correlation else {}),
            "Status-Code": str(reply.status),
            "X-Request-Channel": request.topic,
            **reply.headers,
            **({} if reply.body is None else {"Content-Type": "application/json"}),
        }
        value = b"" if reply.body is None else encode(reply.body)
        return deliver_one((channel, request.correlation or None, value, headers), self.sender)


def _smaller(reply: Reply, request: Request) -> Reply:
    if reply.status < 300 and topics.requests()[request.topic] not in ("retrieve", "list"):
        # The write is made, so an error would be a lie.
        body = reply.body and {name: reply.body[name] for name in ("id", "href")}
        return Reply(reply.status, body, reply.headers)
    cause = (
        "the reply is too large for the broker; page with offset and limit, or name fewer fields"
    )
    return Reply.of_error(TooLarge(cause))
