from django.db import models
from django.db.models import F

from core.fields import text_column
from core.models import Entity


class Service(Entity):
    state = text_column(null=True)
    category = text_column(null=True)
    service_type = text_column(null=True)
    specification_id = text_column(null=True)
    specification_version = text_column(null=True)
    service_date = models.DateTimeField(null=True)
    start_date = models.DateTimeField(null=True)
    end_date = models.DateTimeField(null=True)

    class Meta(Entity.Meta):
        indexes = [
            *Entity.Meta.indexes,
            models.Index(fields=["state", "category", "service_type"], name="service_state"),
            models.Index(
                fields=["specification_id", "specification_version", "state"],
                name="service_specification",
            ),
            models.Index(F("service_date").desc(nulls_last=True), name="service_service_date"),
            models.Index(F("start_date").desc(nulls_last=True), name="service_start_date"),
            models.Index(
                fields=["end_date"],
                condition=models.Q(end_date__isnull=False),
                name="service_end_date",
            ),
        ]
