from django.db import models


class Metrics(models.Model):
    """Has no table. Django wants a model for the permission to read `/metrics`."""

    class Meta:
        managed = False
        default_permissions = ("view",)
        verbose_name_plural = "metrics"
