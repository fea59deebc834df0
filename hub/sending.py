"""One attempt to hand one event to a listener."""

import logging
from dataclasses import dataclass, replace
from datetime import datetime
from time import monotonic
from uuid import uuid4

from django.conf import settings
from standardwebhooks import Webhook

from core.database import clock
from core.documents import Document, dates, encode
from core.outbound import Client, NoAnswer, Reply, Unreachable, secrets_of
from hub.models import Subscription

MAX_REPLY_BYTES = 1 << 16

logger = logging.getLogger("trunkline.events")


@dataclass(frozen=True)
class Attempt:
    at: datetime
    milliseconds: int
    reply: Reply | None = None
    error: NoAnswer | None = None

    @property
    def status(self) -> int | None:
        return self.reply.status if self.reply else None

    @property
    def is_success(self) -> bool:
        return self.reply is not None and self.reply.is_success

    @property
    def is_unreachable(self) -> bool:
        return isinstance(self.error, Unreachable)

    @property
    def retry_after(self) -> float:
        return self.reply.retry_after if self.reply else 0

    def __str__(self) -> str:
        return f"{self.status} {self.reply.excerpt(200)}".strip() if self.reply else str(self.error)

    def record(self, subscription: Subscription) -> Document:
        answer = without_secrets(
            self.reply.excerpt() if self.reply else str(self.error), subscription
        )
        return {
            "at": dates.write(self.at),
            "ms": self.milliseconds,
            "status": self.status,
            "answer": answer,
        }


def without_secrets(text: str, subscription: Subscription) -> str:
    """Some listeners echo the headers that they were sent."""
    fixed = [value.rpartition(" ")[2] for value in subscription.headers.values()]
    for secret in (*secrets_of(subscription.authentication), *fixed):
        if len(secret) > 3:
            # Many writers of JSON escape a slash.
            text = text.replace(secret, "***").replace(secret.replace("/", "\\/"), "***")
    return text


def _masked(reply: Reply, subscription: Subscription) -> Reply:
    """Before an excerpt is taken, which could end in the middle of a long token."""
    text = without_secrets(reply.body.decode(errors="replace"), subscription)
    return replace(reply, body=text.encode())


def send(
    client: Client, subscription: Subscription, event: Document, now: datetime | None = None
) -> Attempt:
    body, now, started = encode(event), now or clock.now(), monotonic()
    secrets = [subscription.secret]
    if subscription.former_secret_until and subscription.former_secret_until > now:
        secrets.append(subscription.former_secret)
    signatures = (Webhook(secret).sign(event["eventId"], now, body.decode()) for secret in secrets)
    headers = subscription.headers | {
        "Content-Type": "application/json",
        "webhook-id": event["eventId"],
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(signatures),
    }
    reply = failure = None
    try:
        reply = client.request(
            "POST",
            subscription.callback,
            headers=headers,
            body=body,
            seconds=settings.EVENT_TIMEOUT_SECONDS,
            max_reply_bytes=MAX_REPLY_BYTES,
            authentication=subscription.authentication,
        )
        reply = _masked(reply, subscription)
    except NoAnswer as error:
        failure = error
    attempt = Attempt(now, round((monotonic() - started) * 1000), reply, failure)
    facts = {"subscription": subscription.public_id, "event": event["eventId"]}
    facts |= {"status": attempt.status, "ms": attempt.milliseconds}
    logger.info("An event was sent", extra={"facts": facts})
    return attempt


def send_test(subscription: Subscription) -> Attempt:
    event = {
        "eventId": f"test-{uuid4()}",
        "eventTime": dates.write(clock.now()),
        "eventType": "TestNotification",
        "event": {},
    }
    with Client() as client:
        return send(client, subscription, event)
