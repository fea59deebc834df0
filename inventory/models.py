from django.db import models
from django.db.models import F

from core.fields import DocumentField, text_column
from core.models import Entity


class Service(Entity):
    state = text_column(null=True)
    category = text_column(null=True)
    service_type = text_column(null=True)
    specification_id = text_column(null=True)
    specification_version = text_column(null=True)
    customer_id = text_column(null=True)
    service_date = models.DateTimeField(null=True)
    start_date = models.DateTimeField(null=True)
    end_date = models.DateTimeField(null=True)
    # The document cannot tell this: an inactive service may once have been active.
    has_been_active = models.BooleanField(default=False)
    # By characteristic, a digest by which `inventory.rules.mirrors` knows a repeated write.
    superseded_values = DocumentField(null=True, editable=False)

    class Meta(Entity.Meta):
        permissions = [
            ("annotate_service", "Can add a note to a service"),
            ("suspend_service", "Can suspend and resume a service"),
            ("reveal_service", "Can reveal a service's secret characteristics"),
        ]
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


class AuditRun(models.Model):
    """The one run whose findings are kept."""

    at = models.DateTimeField()
    last_change = models.BigIntegerField()

    class Meta:
        default_permissions = ()


class Finding(models.Model):
    class Check(models.TextChoices):
        NO_TARGET = "no-target", "References to nothing"
        MISFIT = "misfit", "Services that do not fit their specification"
        UNLISTED = "unlisted", "Characteristics that the specification does not list"
        ON_TERMINATED = "on-terminated", "Active services on terminated ones"
        ON_WITHDRAWN = "on-withdrawn", "Active services on Retired specifications"
        ON_DRAFT = "on-draft", "Active services on draft specifications"
        ENDED_DEFAULT = "ended-default", "Defaults that are no longer valid"
        CFS_RESOURCE = "cfs-resource", "Customer-facing services that hold resources"
        PROSE = "prose", "Prose in a regex"
        NETWORK = "network", "Services that differ from the network"
        UNKNOWN = "unknown", "Activations whose outcome is unknown"

    check_name = text_column(verbose_name="check", choices=Check)
    kind = text_column()
    entity_pk = models.BigIntegerField(null=True, help_text="None if only the network has it.")
    entity_id = text_column()
    version = text_column(blank=True)
    name = models.TextField(blank=True)
    message = models.TextField()
    target_kind = text_column(blank=True)
    target_pk = models.BigIntegerField(null=True)

    class Meta:
        default_permissions = ("view",)
        verbose_name = "data-quality finding"
        indexes = [models.Index(fields=["check_name", "id"], name="finding_check")]

    def __str__(self) -> str:
        return self.message
