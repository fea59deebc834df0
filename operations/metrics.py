"""What `/metrics` tells: requests as this host's web processes saw them, and the waiting work."""

import os
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from typing import Any

from django.db.models import Count, Min, QuerySet
from django.utils import timezone
from prometheus_client import CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from activation import schemas as activations
from activation.models import Monitor, Placement
from core.changes import feed
from core.models import Change, FeedEntry
from hub.models import Delivery, Subscription
from jobs import schemas as jobs
from jobs.models import ExportJob, ImportJob
from resources.kafka.position import kafka_position

METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")
REQUESTS = Histogram(
    "trunkline_request_seconds",
    "Time until a request's answer starts.",
    ("method", "route", "status"),
    buckets=(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10),
    registry=None,
)


def note_request(method: str, route: str, status: int, seconds: float) -> None:
    _histogram(method if method in METHODS else "other", route, status).observe(seconds)


@cache
def _histogram(method: str, route: str, status: int) -> Histogram:
    return REQUESTS.labels(method, route, status)


def exposition() -> bytes:
    registry = CollectorRegistry()
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(REQUESTS)
    registry.register(_Work())
    return generate_latest(registry)


class _Work(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from _events()
        yield _by("subscriptions", Subscription.objects.all(), "status", Subscription.Status.values)
        yield _by("import_jobs", ImportJob.objects.all(), "status", jobs.STATUSES)
        yield _by("export_jobs", ExportJob.objects.all(), "status", jobs.STATUSES)
        yield _by("activations", Monitor.objects.all(), "state", activations.STATES)
        running = Monitor.objects.filter(state=activations.IN_PROGRESS)
        began = running.aggregate(first=Min("created_at"))["first"]
        yield _gauge("activation_age_seconds", "Of the oldest in progress.", _age(began))
        marked, meaning = Placement.objects.exclude(status=""), "Services that are marked."
        yield _by("network_differences", marked, "status", Placement.Status.values, meaning)


def _events() -> Iterator[Metric]:
    """From the rows alone, so that the figures rise while no worker runs."""
    active = Subscription.objects.filter(status=Subscription.Status.ACTIVE)
    pending = Delivery.objects.filter(status=Delivery.Status.PENDING)
    unread, oldest = _unread_after(active.aggregate(last=Min("position"))["last"])
    firsts = (
        pending.filter(subscription=pk).order_by("sequence").values_list("change__at").first()
        for pk in active.values_list("pk", flat=True)
    )
    age = max([oldest, *(_age(first[0]) for first in firsts if first)])
    waiting = pending.filter(subscription__in=active).count()
    yield _gauge("events_pending", "Events that wait for an active listener.", waiting)
    yield _gauge("changes_unread", "Changes that some active subscription has yet to read.", unread)
    yield _gauge("event_age_seconds", "Of the oldest pending event or unread change.", age)
    held = active.exclude(waiting_cause="").count()
    yield _gauge("subscriptions_waiting", "Active ones whose owner can have no event now.", held)
    failed = Delivery.objects.filter(status=Delivery.Status.FAILED).count()
    yield _gauge("events_failed", "Events that were given up, and are still kept.", failed)
    if (position := kafka_position()) is not None:
        unread, age = _unread_after(position)
        yield _gauge("kafka_changes_unread", "Changes that Kafka's publisher has to read.", unread)
        yield _gauge("kafka_event_age_seconds", "Of the oldest of those.", age)


def _unread_after(position: int | None) -> tuple[int, float]:
    """How many changes, and the age of the first."""
    if position is None:
        return 0, 0
    unnumbered = FeedEntry.objects.filter(position=None).order_by("pk")
    first = FeedEntry.objects.filter(position=position + 1).first() or unnumbered.first()
    change = first and Change.objects.only("at").filter(pk=first.pk).first()
    return feed.last_position() - position + unnumbered.count(), _age(change.at if change else None)


def _age(instant: datetime | None) -> float:
    return max((timezone.now() - instant).total_seconds(), 0) if instant else 0


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"trunkline_{name}", meaning, value)


def _by(
    name: str, rows: QuerySet[Any], column: str, values: Any, meaning: str = "Those that are kept."
) -> Metric:
    counts = dict(rows.order_by().values_list(column).annotate(count=Count("*")))
    family = GaugeMetricFamily(f"trunkline_{name}", meaning, labels=[column])
    for value in values:
        family.add_metric([value], counts.get(value, 0))
    return family
