"""Sends the resources' events from the change log, by one publisher at a time and so in order."""

from threading import Event

from confluent_kafka import KafkaException
from django.conf import settings
from django.db import transaction

from core.changes import feed
from core.documents import Document, encode
from core.filters import EVERYTHING, Query
from hub.events import Reader
from resources.api import V5_EVENTS
from resources.kafka import clients, topics, user
from resources.kafka.clients import TOO_LARGE, Message, Sender
from resources.models import KafkaPosition

CHANGES_AT_ONCE = 500
PAUSE_SECONDS = 0.2


def publish(stopping: Event) -> None:
    clients.create_topics([topics.events()])
    sender = Sender(stopping)
    while not stopping.is_set():
        if not _publish_some(sender, feed.publish()):
            stopping.wait(PAUSE_SECONDS)


@transaction.atomic
def _publish_some(sender: Sender, last: int) -> bool:
    rows = KafkaPosition.objects.filter(pk=settings.KAFKA_PREFIX, position__lt=last)
    if not (own := rows.select_for_update(skip_locked=True).first()):
        return False
    reader = Reader([V5_EVENTS], user.current_actor(), user.base_url(), Query(EVERYTHING, {}))
    until = min(last, own.position + CHANGES_AT_ONCE)
    events = [event.document for _, event in reader.events_between(own.position, until)]
    while events:
        # Each resource once in a round, so that an event which has to go again is not overtaken.
        first = {_id_in(event): event for event in reversed(events)}
        _send([event for event in events if first[_id_in(event)] is event], sender)
        events = [event for event in events if first[_id_in(event)] is not event]
    rows.update(position=until)
    return True


def _id_in(event: Document) -> str:
    return str(event["event"]["resource"]["id"])


def _send(events: list[Document], sender: Sender) -> None:
    for event, failure in zip(events, sender.send([_message(e) for e in events]), strict=True):
        if failure and failure.code() in TOO_LARGE:
            [failure] = sender.send([_message(_as_reference(event))])
        if failure:
            raise KafkaException(failure)


def _message(event: Document) -> Message:
    return (
        topics.events(),
        _id_in(event).encode(),
        encode(event),
        {"Content-Type": "application/json"},
    )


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
