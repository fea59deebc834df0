import logging

from celery import shared_task

from core.api import idempotency
from core.work import QUEUES

logger = logging.getLogger(__name__)


@shared_task
def sweep() -> None:
    for queue in QUEUES.values():
        try:
            queue.sweep()
        except Exception:
            logger.exception("The sweep for %s failed", queue.task)


@shared_task
def forget_old_keys() -> None:
    idempotency.forget_old_keys()
