from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.db import connection
from django.db.models.signals import post_migrate


class ResourcesConfig(AppConfig):
    name = "resources"

    def ready(self) -> None:
        post_migrate.connect(prepare_kafka, sender=self)


def prepare_kafka(**_: Any) -> None:
    """Before the web server starts, so that the first write's event is not too early for Kafka."""
    from core.changes import feed
    from resources.kafka import user
    from resources.models import KafkaPosition

    if (
        settings.KAFKA_BROKERS
        and KafkaPosition._meta.db_table in connection.introspection.table_names()
    ):
        user.ensure_user()
        KafkaPosition.objects.only("prefix").get_or_create(
            prefix=settings.KAFKA_PREFIX, defaults={"position": feed.publish()}
        )
