from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.db.models.functions import Now

from core import actions
from core.actors import system_actor
from core.documents.keys import Key
from core.telemetry import tracing
from jobs import worker
from jobs.kinds import EXPORT_JOB, IMPORT_JOB
from jobs.leases import Lease
from jobs.models import Run
from jobs.schemas import ENDED
from jobs.work import RUNS


@shared_task
def run(job_id: str) -> None:
    RUNS.run(job_id, _take_and_run)


def _take_and_run(job_id: str) -> None:
    asked = Run.objects.filter(pk=job_id).values_list("request_id", flat=True)
    with tracing.with_request_id(asked.first()):
        if lease := Lease.take(job_id):
            worker.run(lease)


@shared_task
def sweep() -> None:
    RUNS.sweep()


@shared_task
def prune() -> None:
    limit = Now() - timedelta(days=settings.KEEP_JOBS_DAYS)
    for kind in (IMPORT_JOB, EXPORT_JOB):
        old = kind.model.objects.filter(status__in=ENDED, updated_at__lt=limit)
        for id in old.values_list("public_id", flat=True):
            actions.delete(kind, [actions.Removal(Key(id))], actor=system_actor("pruning"))
