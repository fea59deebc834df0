"""Sends the resources' events from the change log, by one publisher at a time and so in order."""

import logging
from threading import Event

from django.conf import settings
from django.db import transaction

from core.changes import feed
from core.documents import Document, encode
from core.errors import Forbidden
from core.filters import EVERYTHING, Query
from hub.events import Reader
from resources.api import V5_EVENTS
from resources.kafka import clients, dead_letters, delivery, topics, user
from resources.kafka.clients import Message, Sender
from resources.kafka.delivery import Deadlines, TryAgain, deliver, deliver_one
from resources.kafka.failures import Failure, Reason
from resources.models import KafkaPosition

CHANGES_AT_ONCE = 500
PAUSE_SECONDS = 0.2
HEADERS = {"Content-Type": "application/json"}

logger = logging.getLogger(__name__)


def publish(stopping: Event) -> None:
    clients.create_topics([topics.events()])
    publisher = Publisher(Sender(stopping))
    while not stopping.is_set():
        try:
            if not publisher.publish_some(feed.publish()):
                stopping.wait(PAUSE_SECONDS)
        except (TryAgain, Forbidden) as cause:
            logger.warning("Kafka: events wait: %s", cause)
            stopping.wait(delivery.RETRY_SECONDS)


class Publisher:
    """Its position passes an event only once the broker has the event or its dead letter."""

    def __init__(self, sender: Sender) -> None:
        self._sender, self._deadlines = sender, Deadlines()
        # Ahead of the position. While one event waits, these need not be repeated with each try.
        self._done: set[str] = set()

    def publish_some(self, last: int) -> bool:
        """Whether it had anything to do."""
        with transaction.atomic():
            rows = KafkaPosition.objects.filter(pk=settings.KAFKA_PREFIX, position__lt=last)
            if not (own := rows.select_for_update(skip_locked=True).first()):
                return False
            until = min(last, own.position + CHANGES_AT_ONCE)
            events = [e for e in _between(own.position, until) if e["eventId"] not in self._done]
            while events:
                # Each resource once in a round, so that an event which goes again is not overtaken.
                first = {_id_in(event): event for event in reversed(events)}
                self._send({e["eventId"]: e for e in events if first[_id_in(e)] is e})
                events = [event for event in events if first[_id_in(event)] is not event]
            rows.update(position=until)
        self._done, self._deadlines = set(), Deadlines()
        return True

    def _send(self, events: dict[str, Document]) -> None:
        messages = {id: _message(event) for id, event in events.items()}
        for id, failure in deliver(messages, self._sender):
            if failure and failure.reason is Reason.SIZE:
                failure = deliver_one(_message(_as_reference(events[id])), self._sender)
            if failure:
                self._wait_or_give_up(events[id], failure)
            self._done.add(id)

    def _wait_or_give_up(self, event: Document, failure: Failure) -> None:
        id = event["eventId"]
        is_in_doubt = failure.reason is Reason.UNKNOWN and not self._deadlines.has_passed(id)
        if is_in_doubt or not failure.may_be_of_one_message:
            raise TryAgain(topics.events(), failure)
        about = {"X-Event-Channel": topics.events(), "X-Event-Id": id, "X-Cause": failure.cause}
        if refusal := dead_letters.send(id, encode(event), HEADERS, about, self._sender):
            raise TryAgain(topics.dead_letters(), refusal)
        logger.error("Kafka: the event %s is a dead letter: %s", id, failure.cause)


def _between(after: int, until: int) -> list[Document]:
    reader = Reader([V5_EVENTS], user.current_actor(), user.base_url(), Query(EVERYTHING, {}))
    system = {
        "id": settings.KAFKA_PREFIX,
        "name": "Trunkline",
        "@type": "ReportingResource",
        "@referredType": "LogicalResource",
    }
    return [
        event.document | {"source": system, "reportingSystem": system}
        for _, event in reader.events_between(after, until)
    ]


def _id_in(event: Document) -> str:
    return str(event["event"]["resource"]["id"])


def _message(event: Document) -> Message:
    return topics.events(), _id_in(event).encode(), encode(event), HEADERS


def _as_reference(event: Document) -> Document:
    resource = event["event"]["resource"]
    small = {
        name: resource[name] for name in ("id", "href", "@type", "topicRef") if name in resource
    }
    envelope = {
        name: value for name, value in event.items() if name not in ("changedPaths", "fieldPath")
    }
    note = "The resource is too large for the broker; retrieve it."
    return envelope | {"description": note, "event": event["event"] | {"resource": small}}
