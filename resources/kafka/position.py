from django.conf import settings

from resources.models import KafkaPosition


def kafka_position() -> int | None:
    """How far the feed's events are with the broker; None while Kafka is off."""
    if not settings.KAFKA_BROKERS:
        return None
    own = KafkaPosition.objects.filter(pk=settings.KAFKA_PREFIX)
    return own.values_list("position", flat=True).first()
