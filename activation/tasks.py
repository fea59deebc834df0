from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.db.models.functions import Now

from activation import worker
from activation.kinds import MONITOR
from activation.models import Monitor
from activation.schemas import COMPLETED, IN_ERROR
from activation.work import OPERATIONS
from core import actions
from core.actors import system_actor
from core.documents.keys import Key

PRUNED_AT_ONCE = 500


@shared_task
def advance(operation_id: int) -> None:
    OPERATIONS.run(operation_id, worker.advance)


@shared_task
def sweep() -> None:
    OPERATIONS.sweep()


@shared_task
def prune() -> None:
    limit = Now() - timedelta(days=settings.KEEP_MONITORS_DAYS)
    old = Monitor.objects.filter(state__in=(COMPLETED, IN_ERROR), updated_at__lt=limit)
    old = old.exclude(work__is_unsettled=True).filter(work__due_at=None)
    while ids := list(old.values_list("public_id", flat=True)[:PRUNED_AT_ONCE]):
        actions.delete(
            MONITOR, [actions.Removal(Key(id)) for id in ids], actor=system_actor("pruning")
        )
