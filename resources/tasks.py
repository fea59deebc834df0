from datetime import timedelta

from celery import shared_task
from django.db.models.functions import Now

from resources.models import KafkaReply

# Kafka's own default for keeping a message.
KEEP_REPLIES = timedelta(days=7)


@shared_task
def forget_old_replies() -> None:
    KafkaReply.objects.filter(created_at__lt=Now() - KEEP_REPLIES).delete()
