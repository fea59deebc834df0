from django.db import models

from core.fields import DocumentField, text_column
from core.models import Entity


class Resource(Entity):
    """Logical and physical resources share the table; `type` holds their `@type`."""

    type = text_column(null=True)
    category = text_column(null=True)
    administrative_state = text_column(null=True)
    operational_state = text_column(null=True)
    resource_status = text_column(null=True)
    usage_state = text_column(null=True)
    down_since = models.DateTimeField(null=True)

    class Meta(Entity.Meta):
        indexes = [
            *Entity.Meta.indexes,
            models.Index(
                fields=["down_since"],
                condition=models.Q(down_since__isnull=False),
                name="resource_down",
            ),
            models.Index(fields=["category", "type"], name="resource_category"),
            models.Index(
                fields=["operational_state", "administrative_state", "resource_status"],
                name="resource_states",
            ),
        ]


class KafkaReply(models.Model):
    """The reply to a write, which commits with it, for a request that is delivered again."""

    digest = text_column(primary_key=True)
    reply = DocumentField()
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    class Meta:
        default_permissions = ()


class KafkaPosition(models.Model):
    """Up to here the feed's events are with the broker."""

    prefix = text_column(primary_key=True)
    position = models.BigIntegerField()
    sent_ahead = DocumentField(default=list)
    """The ids of later events that are there too, while another waits."""

    class Meta:
        default_permissions = ()
