from django.db import models

from core.fields import text_column
from core.models import Entity


class Erasure(Entity):
    party_id = text_column(null=True)
    requested_by = text_column(null=True)

    class Meta(Entity.Meta):
        default_permissions = ("add", "view")


class Metrics(models.Model):
    """Has no table. Django wants a model for the permission to read `/metrics`."""

    class Meta:
        managed = False
        default_permissions = ("view",)
        verbose_name_plural = "metrics"
