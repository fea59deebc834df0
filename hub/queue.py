"""A subscription's deliveries as a queue in PostgreSQL."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime

from django.db import transaction
from django.db.models import Min, OuterRef, QuerySet, Subquery
from django.db.models.expressions import RawSQL

from core.changes import feed
from core.database import bulk, clock
from core.documents import same
from core.models import Change
from hub.events import Reader
from hub.models import Delivery, Subscription
from hub.retries import retry_window
from hub.topics import EVENTS_PER_CHANGE

CHANGES_AT_ONCE = 500
DELIVERIES_AT_ONCE = 200
FORGOTTEN = "The listener's answer is no longer kept."
PENDING = Delivery.Status.PENDING
FRESH = {
    "tries": 0,
    "first_tried_at": None,
    "retry_at": None,
    "is_deferred": False,
    "finished_at": None,
}
# An event that is replayed is queued again in its old place, with the attempts that it had.
REQUEUE = "ON CONFLICT (subscription_id, sequence) DO UPDATE SET " + ", ".join(
    f"{name} = excluded.{name}" for name in ("status", "queued_at", *FRESH)
)


@transaction.atomic
def fill(subscription: Subscription, reader: Reader) -> bool:
    """Queues the next stretch of the feed. False if there was none."""
    row = Subscription.objects.filter(pk=subscription.pk)
    after = row.select_for_update().values_list("position", flat=True).first()
    if after is None or (until := min(after + CHANGES_AT_ONCE, feed.last_position())) <= after:
        return False
    common = {
        "subscription_id": subscription.pk,
        "status": PENDING.value,
        "queued_at": clock.now(),
    }
    rows = [
        common
        | FRESH
        | {
            "sequence": event.sequence,
            "change_id": change.pk,
            "event_type": event.document["eventType"],
            "entity": f"{change.kind}/{change.entity_id}",
            "attempts": [],
        }
        for change, event in reader.events_between(after, until)
    ]
    bulk.insert(Delivery, rows, REQUEUE)
    row.update(position=until)
    return True


def _pending(subscription: Subscription) -> QuerySet[Delivery]:
    return Delivery.objects.filter(subscription=subscription, status=PENDING)


def _retrying(subscription: Subscription) -> QuerySet[Delivery]:
    return Delivery.objects.filter(subscription=subscription, retry_at__isnull=False)


def _due(subscription: Subscription, now: datetime) -> QuerySet[Delivery]:
    """An entity's later events wait with the one that waits for its retry."""
    waiting = _retrying(subscription).filter(retry_at__gt=now)
    return _pending(subscription).exclude(entity__in=waiting.values("entity")).order_by("sequence")


def next_deliveries(subscription: Subscription, now: datetime) -> list[Delivery]:
    if subscription.resting_until and subscription.resting_until > now:
        return []
    due = _due(subscription, now)
    if not subscription.probes:
        return list(due[:DELIVERIES_AT_ONCE])
    # A listener that answered may only refuse the oldest events, so the newest get a turn too.
    if subscription.failures > 1 and subscription.probes % 2 and (newest := due.last()):
        due = due.filter(entity=newest.entity)
    return list(due[:1])


def next_due(subscription: Subscription, now: datetime) -> datetime | None:
    when = now if _due(subscription, now).exists() else None
    later = _retrying(subscription).filter(retry_at__gt=now)
    when = when or later.aggregate(first=Min("retry_at"))["first"]
    return when and max(when, subscription.resting_until or when)


def cancel_backoff(subscription: Subscription) -> None:
    """The listener is back, so what failed during its absence need not sit out its wait."""
    _retrying(subscription).filter(is_deferred=False).update(retry_at=None)


def restart_retries(subscription: Subscription) -> None:
    """After a time in which nothing was tried, what failed before gets its whole window again."""
    tried = _pending(subscription).filter(first_tried_at__isnull=False)
    tried.update(retry_at=None, first_tried_at=None)


def fail_expired(subscription: Subscription, now: datetime) -> None:
    """Behind the probes of a dead listener, most events are never tried at all."""
    limit = now - retry_window()
    if subscription.probes and subscription.failing_since and subscription.failing_since <= limit:
        old = _pending(subscription).filter(queued_at__lte=limit)
        old.update(status=Delivery.Status.FAILED, finished_at=now, retry_at=None)


def forget_answers(kind_name: str, ids: Collection[str]) -> int:
    """A listener's answer may quote its event. Gives the number of deliveries that had one."""
    own = Delivery.objects.filter(entity__in=[f"{kind_name}/{id}" for id in ids])
    answered = own.filter(attempts__0__isnull=False)
    Subscription.objects.filter(pk__in=answered.values("subscription")).exclude(
        last_error=""
    ).update(last_error=FORGOTTEN)
    without = (
        '(SELECT jsonb_agg(attempt || \'{"answer": ""}\' ORDER BY number)'
        " FROM jsonb_array_elements(attempts) WITH ORDINALITY AS tried (attempt, number))"
    )
    return answered.update(attempts=RawSQL(without, []))


def forget_outdated_answers(
    subscription: Subscription, deliveries: Iterable[Delivery], sent: Mapping[int, Change]
) -> None:
    """Before attempts are saved. A change may have been redacted while its event was under way."""
    answered = [each for each in deliveries if any(e["answer"] for e in each.attempts)]
    if not answered:
        return
    # A row that is locked is being redacted.
    query = f"SELECT id, document FROM {Change._meta.db_table} WHERE id = ANY(%s)"
    rows = Change.objects.raw(f"{query} FOR SHARE SKIP LOCKED", [[e.change_id for e in answered]])
    intact = {each.pk for each in rows if same(each.document, sent[each.pk].document)}
    for delivery in (each for each in answered if each.change_id not in intact):
        delivery.attempts = [each | {"answer": ""} for each in delivery.attempts]
        subscription.last_error = subscription.last_error and FORGOTTEN


def low_water_mark() -> int | None:
    """The last position of the feed that no subscription, and no kept delivery, still needs."""
    first = Delivery.objects.filter(subscription=OuterRef("pk")).order_by("sequence")
    marks = Subscription.objects.values_list("position", Subquery(first.values("sequence")[:1]))
    return min(
        (min(read, kept // EVENTS_PER_CHANGE - 1) if kept else read for read, kept in marks),
        default=None,
    )
