from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.db.models.functions import Now

from hub import worker
from hub.models import Delivery
from hub.work import SUBSCRIPTIONS


@shared_task
def dispatch() -> None:
    """Runs after each commit."""
    SUBSCRIPTIONS.sweep()


@shared_task
def deliver(subscription_id: int) -> None:
    SUBSCRIPTIONS.run(subscription_id, worker.take_turn)


@shared_task
def prune() -> None:
    limit = Now() - timedelta(days=settings.KEEP_DELIVERIES_DAYS)
    Delivery.objects.filter(finished_at__lt=limit).delete()
