"""Serves one subscription for a short turn, under a lease that keeps other workers off it."""

from contextlib import suppress
from datetime import datetime, timedelta
from time import monotonic
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from core.changes import feed
from core.database import bulk
from core.models import Change
from core.outbound import Client
from core.telemetry import tracing
from core.work.dispatch import wake
from hub import queue, retries
from hub.events import Reader
from hub.models import Delivery, Subscription
from hub.sending import send, without_secrets
from hub.subscriptions import reader_for
from hub.topics import EVENTS_PER_CHANGE

# After a turn the subscription goes to the back of the line, so that all get a thread.
TURN_SECONDS = 5
# After a round the owner's rights, the credentials, a pause and a delete are looked at again.
ROUND_SECONDS = 1
LEASE_MARGIN_SECONDS = 10
# Longer waits are left to the sweep, since the broker is no place to keep them.
LONGEST_TIMER_SECONDS = 90
HEALTH = ("failures", "probes", "resting_until", "failing_since", "last_error", "last_success_at")
OUTCOME = (
    "id",
    "status",
    "tries",
    "first_tried_at",
    "retry_at",
    "is_deferred",
    "finished_at",
    "attempts",
)


class LeaseLost(Exception):
    """The subscription is gone, or another worker has taken it over."""


def with_work(last_position: int) -> QuerySet[Subscription]:
    has_news = Q(position__lt=last_position) & ~Q(status=Subscription.Status.DISABLED)
    is_due = Q(status=Subscription.Status.ACTIVE, due_at__lte=timezone.now())
    was_abandoned = Q(leased_until__lt=Now())
    return Subscription.objects.filter(was_abandoned | (Q(lease=None) & (has_news | is_due)))


def take_turn(subscription_id: int) -> None:
    lease = uuid4()
    free = Subscription.objects.filter(
        Q(lease=None) | Q(leased_until__lt=Now()), pk=subscription_id
    )
    if not free.update(lease=lease, leased_until=_lease_end()):
        return
    with Client() as client, suppress(LeaseLost):
        turn, ends = (
            _Turn(Subscription.objects.filter(pk=subscription_id, lease=lease), client),
            monotonic() + TURN_SECONDS,
        )
        while turn.round() and monotonic() < ends:
            pass
        turn.release()
    # What was published while the lease was held woke nobody.
    if with_work(feed.last_position()).filter(pk=subscription_id).exists():
        wake("hub.tasks.deliver", subscription_id)


def _lease_end() -> Any:
    return Now() + timedelta(seconds=settings.EVENT_TIMEOUT_SECONDS + LEASE_MARGIN_SECONDS)


class _Turn:
    def __init__(self, leased: QuerySet[Subscription], client: Client) -> None:
        self.leased, self.client = leased, client

    def load(self, *, lock: bool = False) -> Subscription:
        rows = self.leased.select_for_update() if lock else self.leased.select_related("owner")
        if subscription := rows.first():
            return subscription
        raise LeaseLost

    def renew(self, **changes: Any) -> None:
        if not self.leased.update(leased_until=_lease_end(), **changes):
            raise LeaseLost

    def round(self) -> bool:
        """Whether there was anything to do."""
        subscription = self.load()
        if subscription.status == Subscription.Status.DISABLED:
            return False
        reader = reader_for(subscription)
        was_filled = queue.fill(subscription, reader)
        if subscription.status == Subscription.Status.PAUSED:
            return was_filled
        queue.fail_expired(subscription, timezone.now())
        if deliveries := queue.next_deliveries(subscription, timezone.now()):
            self.renew()
            self.send_all(subscription, reader, deliveries)
        return was_filled or bool(deliveries)

    def send_all(
        self, subscription: Subscription, reader: Reader, deliveries: list[Delivery]
    ) -> None:
        changes = Change.objects.in_bulk({delivery.change_id for delivery in deliveries})
        ends, was_dead = monotonic() + ROUND_SECONDS, subscription.probes > 0
        unsaved: dict[str, Delivery] = {}
        refused: set[str] = set()
        for delivery in (each for each in deliveries if each.entity not in refused):
            # Saved before the entity's next event leaves, so a crash repeats only its latest.
            if delivery.entity in unsaved and not self.save(subscription, unsaved):
                return
            self.send_one(subscription, reader, delivery, changes.get(delivery.change_id))
            unsaved[delivery.entity] = delivery
            if delivery.status == Delivery.Status.PENDING:
                refused.add(delivery.entity)
            if (
                subscription.probes
                or subscription.status != Subscription.Status.ACTIVE
                or monotonic() > ends
            ):
                break
        self.save(subscription, unsaved)
        if was_dead and subscription.failing_since is None:
            queue.cancel_backoff(subscription)

    def send_one(
        self, subscription: Subscription, reader: Reader, delivery: Delivery, change: Change | None
    ) -> None:
        events = reader.events(delivery.sequence // EVENTS_PER_CHANGE, change) if change else ()
        event = next((each for each in events if each.sequence == delivery.sequence), None)
        if event is None:
            delivery.status, delivery.retry_at = Delivery.Status.WITHHELD, None
            delivery.finished_at = timezone.now()
            return
        with tracing.with_request_id(change.request_id if change else None):
            attempt = send(self.client, subscription, event.document)
        now = timezone.now()
        retries.update_health(subscription, attempt, not delivery.tries, now)
        retries.update_delivery(delivery, attempt, now)
        delivery.attempts = [*delivery.attempts, attempt.record(subscription)][
            -retries.ATTEMPTS_KEPT :
        ]
        if not attempt.is_success:
            subscription.last_error = without_secrets(str(attempt), subscription)
        if attempt.status == retries.GONE:
            subscription.status = Subscription.Status.DISABLED

    @transaction.atomic
    def save(self, subscription: Subscription, unsaved: dict[str, Delivery]) -> bool:
        """False if the credentials have changed since the round began."""
        is_gone = subscription.status == Subscription.Status.DISABLED
        health = {name: getattr(subscription, name) for name in (*HEALTH, *["status"] * is_gone)}
        unchanged = self.leased.filter(credentials_changed_at=subscription.credentials_changed_at)
        is_current = bool(unchanged.update(leased_until=_lease_end(), **health))
        if not is_current:
            # What failed with the former credentials must not make the new ones wait.
            self.renew(last_success_at=subscription.last_success_at)
            for delivery in unsaved.values():
                delivery.retry_at, delivery.is_deferred = None, False
        bulk.update(
            Delivery, [{name: getattr(d, name) for name in OUTCOME} for d in unsaved.values()]
        )
        unsaved.clear()
        return is_current

    def release(self) -> None:
        with transaction.atomic():
            subscription, now = self.load(lock=True), timezone.now()
            due_at: datetime | None = queue.next_due(subscription, now)
            self.leased.update(lease=None, leased_until=None, due_at=due_at)
        # Only for a new time: every turn would otherwise add one more timer for the same retry.
        is_active = subscription.status == Subscription.Status.ACTIVE
        if due_at and due_at != subscription.due_at and is_active:
            wait = (due_at - now).total_seconds()
            if 0 < wait <= LONGEST_TIMER_SECONDS:
                wake("hub.tasks.deliver", subscription.pk, after=wait)
