"""Sends the resources' events from the change log, by one publisher at a time and so in order."""

import logging
from collections.abc import Iterator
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
TOO_LARGE = "The resource is too large for the broker; retrieve it."
REFUSED = "The broker refused the resource; retrieve it."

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

    def publish_some(self, last: int) -> bool:
        """Whether it had anything to do."""
        with transaction.atomic():
            rows = KafkaPosition.objects.filter(pk=settings.KAFKA_PREFIX, position__lt=last)
            if not (own := rows.select_for_update(skip_locked=True).first()):
                return False
            until, sent = min(last, own.position + CHANGES_AT_ONCE), set(own.sent_ahead)
            try:
                events = _between(own.position, until)
                for id in self._send_in_order([e for e in events if e["eventId"] not in sent]):
                    sent.add(id)
            except TryAgain as cause:
                # The next try may be another publisher's, whose repeats could come out of order.
                rows.update(sent_ahead=sorted(sent))
                waiting = cause
            else:
                rows.update(position=until, sent_ahead=[])
                self._deadlines = Deadlines()
                return True
        raise waiting

    def _send_in_order(self, events: list[Document]) -> Iterator[str]:
        """Gives each one's id once it is settled."""
        while events:
            # Each resource once in a round, so that an event which goes again is not overtaken.
            first = {_id_in(event): event for event in reversed(events)}
            own = {e["eventId"]: e for e in events if first[_id_in(e)] is e}
            for id, failure in deliver({id: _message(e) for id, e in own.items()}, self._sender):
                if failure:
                    self._after_refusal(own[id], failure)
                yield id
            events = [event for event in events if event["eventId"] not in own]

    def _after_refusal(self, event: Document, failure: Failure) -> None:
        id = event["eventId"]
        # If the broker refuses the reference too, an unknown error is not this event's fault.
        is_suspect = failure.reason is Reason.UNKNOWN and self._deadlines.has_passed(id)
        if is_suspect or failure.reason is Reason.SIZE:
            reference = _as_reference(event, REFUSED if is_suspect else TOO_LARGE)
            if not (again := deliver_one(_message(reference), self._sender)):
                logger.warning("Kafka: the event %s has only a reference: %s", id, failure.cause)
                return
            failure = again
        if failure.reason not in (Reason.SIZE, Reason.RECORD):
            raise TryAgain(topics.events(), failure.cause)
        about = {"X-Event-Channel": topics.events(), "X-Event-Id": id, "X-Cause": failure.cause}
        if refusal := dead_letters.send(id, encode(event), HEADERS, about, self._sender):
            raise TryAgain(topics.dead_letters(), refusal.cause)
        logger.error("Kafka: the event %s is a dead letter: %s", id, failure.cause)


def _between(after: int, until: int) -> list[Document]:
    reader = Reader([V5_EVENTS], user.viewing_actor(), user.base_url(), Query(EVERYTHING, {}))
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


def _as_reference(event: Document, note: str) -> Document:
    resource = event["event"]["resource"]
    small = {
        name: resource[name] for name in ("id", "href", "@type", "topicRef") if name in resource
    }
    envelope = {
        name: value for name, value in event.items() if name not in ("changedPaths", "fieldPath")
    }
    return envelope | {"description": note, "event": event["event"] | {"resource": small}}
