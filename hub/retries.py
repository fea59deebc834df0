"""What an attempt's outcome means for its delivery, and for the listener's health."""

import random
from datetime import datetime, timedelta

from django.conf import settings

from hub.models import Delivery, Subscription
from hub.sending import Attempt

FIRST_WAITS = (1, 5, 30)
LONGEST_WAIT = 6 * 3600
# Short, because all events wait behind a probe, and one request a minute burdens nobody.
PROBE_WAITS = (1, 5, 30, 60)
FAILURES_OF_THE_DEAD = 3
ATTEMPTS_KEPT = 100
GONE, TOO_MANY_REQUESTS = 410, 429


def retry_window() -> timedelta:
    return timedelta(hours=settings.EVENT_RETRY_HOURS)


def wait_after(tries: int) -> float:
    """In seconds. The jitter keeps the retries of one outage from coming back all at once."""
    if tries <= len(FIRST_WAITS):
        return FIRST_WAITS[tries - 1]
    doubled = 60 * 2 ** min(tries - len(FIRST_WAITS) - 1, 20)
    return float(min(doubled, LONGEST_WAIT) * random.uniform(0.8, 1.2))


def _later(now: datetime, seconds: float) -> datetime:
    return now + min(timedelta(seconds=seconds), retry_window())


def update_delivery(delivery: Delivery, attempt: Attempt, now: datetime) -> None:
    delivery.tries += 1
    delivery.first_tried_at = delivery.first_tried_at or attempt.at
    delivery.retry_at, delivery.is_deferred = None, False
    if attempt.is_success:
        delivery.status, delivery.finished_at = Delivery.Status.DELIVERED, now
    elif now - delivery.first_tried_at >= retry_window():
        delivery.status, delivery.finished_at = Delivery.Status.FAILED, now
    else:
        delivery.retry_at = _later(now, max(wait_after(delivery.tries), attempt.retry_after))
        delivery.is_deferred = attempt.retry_after > 0


def update_health(
    subscription: Subscription, attempt: Attempt, is_first_try: bool, now: datetime
) -> None:
    """Tells a dead listener from one that refuses single events, whose others must flow on."""
    status = attempt.status
    is_alive = status is not None and status < 500 and status not in (408, TOO_MANY_REQUESTS)
    if attempt.is_success:
        subscription.last_success_at, subscription.failing_since = now, None
    else:
        subscription.failing_since = subscription.failing_since or now
    if is_alive:
        subscription.failures, subscription.probes, subscription.resting_until = 0, 0, None
        return
    # The retry of an event that failed before says nothing new about the listener.
    subscription.failures += is_first_try
    is_dead = attempt.is_unreachable or (
        is_first_try and subscription.failures >= FAILURES_OF_THE_DEAD
    )
    if is_dead or subscription.probes or status == TOO_MANY_REQUESTS:
        wait = PROBE_WAITS[min(subscription.probes, len(PROBE_WAITS) - 1)]
        subscription.probes += 1
        subscription.resting_until = _later(now, max(wait, attempt.retry_after))
