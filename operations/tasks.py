from datetime import timedelta

from celery import shared_task
from django.conf import settings

from core.changes import feed, retention
from core.database import clock
from core.kinds import KINDS
from core.vault.retention import forget_all_unused
from hub.queue import low_water_mark
from resources.kafka.position import kafka_position


@shared_task
def forget_history() -> None:
    if settings.KEEP_HISTORY_DAYS:
        positions = feed.publish(), low_water_mark(), kafka_position()
        retention.forget_history(
            clock.now() - timedelta(days=settings.KEEP_HISTORY_DAYS),
            up_to_position=min(each for each in positions if each is not None),
        )


@shared_task
def forget_unused_secrets() -> None:
    for kind in (each for each in KINDS.values() if each.characteristics):
        forget_all_unused(kind)
