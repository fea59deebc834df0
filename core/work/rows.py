from datetime import datetime

from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

HELD = Q(lease__isnull=False, leased_until__gt=Now())
"""A worker has the row. Once the lease has run out, the worker counts as dead."""
DUE = Q(due_at__lte=Now())


class WorkRow(models.Model):
    """The columns that a `Queue` needs."""

    due_at = models.DateTimeField(null=True, help_text="From when a worker should take it.")
    lease = models.UUIDField(null=True)
    leased_until = models.DateTimeField(
        null=True, help_text="Without a lease: when one last ended."
    )

    class Meta:
        abstract = True
        indexes = [
            models.Index(
                fields=["leased_until"], condition=Q(lease__isnull=False), name="%(class)s_leased"
            )
        ]

    def is_leased_at(self, instant: datetime) -> bool:
        return bool(self.lease and self.leased_until and self.leased_until > instant)
