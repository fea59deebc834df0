from celery import shared_task

from core.api import idempotency
from core.work import QUEUES


@shared_task
def sweep() -> None:
    for queue in QUEUES.values():
        queue.sweep()


@shared_task
def forget_old_keys() -> None:
    idempotency.forget_old_keys()
