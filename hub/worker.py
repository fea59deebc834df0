"""Serves one subscription for a short turn, under a lease that keeps other workers off it."""

from contextlib import suppress
from datetime import datetime, timedelta
from time import monotonic

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

from core.database import bulk, clock
from core.errors import BadQuery, Forbidden
from core.models import Change
from core.outbound import Client
from core.telemetry import tracing
from core.work import Lease, LeaseLost
from core.work.rows import HELD
from hub import queue, retries
from hub.events import Reader
from hub.models import Delivery, Subscription
from hub.sending import send, without_secrets
from hub.subscriptions import HEALTHY, lasting_reader
from hub.topics import EVENTS_PER_CHANGE
from hub.work import SUBSCRIPTIONS, needs_a_turn

# After a turn the subscription goes to the back of the line, so that all get a thread.
TURN_SECONDS = 5
# After a round the owner's rights, the credentials, a pause and a delete are looked at again.
ROUND_SECONDS = 1
LEASE_MARGIN_SECONDS = 10
# Nothing tells us when an owner gets its rights back, so a subscription that waits looks again.
WAITING_TURN = timedelta(seconds=5)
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


def with_work(last_position: int) -> QuerySet[Subscription]:
    return Subscription.objects.filter(needs_a_turn(last_position), ~HELD)


def take_turn(subscription_id: int) -> None:
    seconds = settings.EVENT_TIMEOUT_SECONDS + LEASE_MARGIN_SECONDS
    if not (lease := SUBSCRIPTIONS.claim(subscription_id, seconds)):
        return
    with Client() as client, suppress(LeaseLost):
        turn, ends = _Turn(lease, client), monotonic() + TURN_SECONDS
        while turn.round() and monotonic() < ends:
            pass
        turn.release()


class _Turn:
    def __init__(self, lease: Lease, client: Client) -> None:
        self.lease, self.client, self.now = lease, client, clock.synced()
        self.changes: dict[int, Change] = {}

    def load(self, *, lock: bool = False) -> Subscription:
        row: QuerySet[Subscription] = self.lease.row
        if subscription := (
            row.select_for_update() if lock else row.select_related("owner")
        ).first():
            return subscription
        raise LeaseLost

    def round(self) -> bool:
        """Whether there was anything to do."""
        subscription = self.load()
        if subscription.status == Subscription.Status.DISABLED:
            return False
        if not (reader := self.reader(subscription)):
            return False
        was_filled = queue.fill(subscription, reader)
        if subscription.status == Subscription.Status.PAUSED:
            return was_filled
        queue.fail_expired(subscription, self.now())
        if deliveries := queue.next_deliveries(subscription, self.now()):
            self.lease.renew()
            self.send_all(subscription, reader, deliveries)
        return was_filled or bool(deliveries)

    def reader(self, subscription: Subscription) -> Reader | None:
        """None while it must wait: its position stays, and so do its deliveries."""
        try:
            reader, cause = lasting_reader(subscription), ""
        except Forbidden as error:
            reader, cause = None, error.message
        except BadQuery as error:
            reader, cause = None, f"its query cannot be used: {error.message}"
        if cause != subscription.waiting_cause:
            # The listener is not tried meanwhile, so the wait does not count against it.
            self.lease.renew(waiting_cause=cause, **HEALTHY)
            subscription.refresh_from_db(fields=HEALTHY)
            queue.restart_retries(subscription)
        return reader

    def send_all(
        self, subscription: Subscription, reader: Reader, deliveries: list[Delivery]
    ) -> None:
        self.changes = changes = Change.objects.in_bulk({each.change_id for each in deliveries})
        reader.prepare(changes.values())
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
            delivery.finished_at = self.now()
            return
        with tracing.with_request_id(change.request_id if change else None):
            attempt = send(self.client, subscription, event.document, self.now())
        now = self.now()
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
        queue.forget_outdated_answers(subscription, unsaved.values(), self.changes)
        is_gone = subscription.status == Subscription.Status.DISABLED
        health = {name: getattr(subscription, name) for name in (*HEALTH, *["status"] * is_gone)}
        unchanged = self.lease.row.filter(
            credentials_changed_at=subscription.credentials_changed_at
        )
        is_current = bool(unchanged.update(leased_until=self.lease.end, **health))
        if not is_current:
            # What failed with the former credentials must not make the new ones wait.
            self.lease.renew(last_success_at=subscription.last_success_at)
            for delivery in unsaved.values():
                delivery.retry_at, delivery.is_deferred = None, False
        bulk.update(
            Delivery, [{name: getattr(d, name) for name in OUTCOME} for d in unsaved.values()]
        )
        unsaved.clear()
        return is_current

    def release(self) -> None:
        with transaction.atomic():
            subscription, now = self.load(lock=True), clock.now()
            if subscription.waiting_cause:
                self.lease.release(due_at=now + WAITING_TURN)
                return
            due_at: datetime | None = queue.next_due(subscription, now)
            self.lease.release(due_at=due_at)
        # Only for a new time: every turn would otherwise add one more timer for the same retry.
        is_active = subscription.status == Subscription.Status.ACTIVE
        if due_at and due_at > now and due_at != subscription.due_at and is_active:
            SUBSCRIPTIONS.wake(subscription.pk, after=(due_at - now).total_seconds())
