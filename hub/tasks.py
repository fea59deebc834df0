from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from core.changes import feed
from core.work.dispatch import MESSAGE_LIFETIME_SECONDS
from hub import worker
from hub.models import Delivery


@shared_task
def dispatch() -> None:
    """Runs after each commit, and as the sweep that finds what a lost message or worker left."""
    for pk in worker.with_work(feed.publish()).values_list("pk", flat=True):
        deliver.apply_async((pk,), expires=MESSAGE_LIFETIME_SECONDS)


@shared_task
def deliver(subscription_id: int) -> None:
    worker.take_turn(subscription_id)


@shared_task
def prune() -> None:
    limit = timezone.now() - timedelta(days=settings.KEEP_DELIVERIES_DAYS)
    Delivery.objects.filter(finished_at__lt=limit).delete()
