from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from activation import worker
from activation.kinds import MONITOR
from activation.models import Monitor
from activation.schemas import COMPLETED, IN_ERROR
from core import actions
from core.actors import system_actor
from core.documents.keys import Key
from core.work.dispatch import MESSAGE_LIFETIME_SECONDS

PRUNED_AT_ONCE = 500


@shared_task
def advance(operation_id: int) -> None:
    worker.advance(operation_id)


@shared_task
def sweep() -> None:
    for pk in worker.due():
        advance.apply_async((pk,), expires=MESSAGE_LIFETIME_SECONDS)


@shared_task
def prune() -> None:
    limit = timezone.now() - timedelta(days=settings.KEEP_MONITORS_DAYS)
    old = Monitor.objects.filter(state__in=(COMPLETED, IN_ERROR), updated_at__lt=limit)
    old = old.exclude(work__is_unsettled=True).filter(work__due_at=None)
    while ids := list(old.values_list("public_id", flat=True)[:PRUNED_AT_ONCE]):
        actions.delete(
            MONITOR, [actions.Removal(Key(id)) for id in ids], actor=system_actor("pruning")
        )
