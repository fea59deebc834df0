from uuid import uuid4

from django.conf import settings
from django.db import models

from core.fields import DocumentField, EncryptedDocumentField, EncryptedTextField, text_column
from core.models import Change
from core.work import WorkRow


class Subscription(WorkRow):
    class Status(models.TextChoices):
        ACTIVE = "active"
        PAUSED = "paused"
        DISABLED = "disabled"

    public_id = models.UUIDField("id", default=uuid4, unique=True)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    claims = DocumentField(null=True, help_text="Of the identity provider's token that subscribed.")
    base_path = models.TextField("API")
    root_url = models.TextField(help_text="Where the owner reached us, for the hrefs in events.")
    callback = models.TextField()
    query = models.TextField(blank=True)
    edition = models.TextField(blank=True, help_text="As it was asked for.")
    headers = EncryptedDocumentField(help_text="The listener's credentials.")
    authentication = EncryptedDocumentField(
        default=dict, help_text="Its OAuth2 client and certificates."
    )
    credentials_changed_at = models.DateTimeField(null=True)
    secret = EncryptedTextField()
    former_secret = EncryptedTextField(blank=True)
    former_secret_until = models.DateTimeField(null=True)
    status = models.TextField(choices=Status, default=Status.ACTIVE)
    created_at = models.DateTimeField("created", auto_now_add=True)

    waiting_cause = models.TextField(blank=True, help_text="Why its owner can have no event now.")
    position = models.BigIntegerField(help_text="Up to here the feed has become deliveries.")

    failures = models.PositiveIntegerField(default=0, help_text="Of new events, in a row.")
    probes = models.PositiveIntegerField(
        default=0, help_text="Above 0, the listener counts as dead."
    )
    resting_until = models.DateTimeField(null=True)
    failing_since = models.DateTimeField(null=True)
    last_error = models.TextField(blank=True)
    last_success_at = models.DateTimeField("last delivery", null=True)

    class Meta(WorkRow.Meta):
        default_permissions = ("view", "change", "delete")
        permissions = [("subscribe", "Can subscribe to events and pull them")]

    def __str__(self) -> str:
        return self.callback


class Delivery(models.Model):
    """One event for one subscription."""

    class Status(models.TextChoices):
        PENDING = "pending"
        DELIVERED = "delivered"
        FAILED = "failed"
        WITHHELD = "withheld"

    subscription = models.ForeignKey(Subscription, models.CASCADE, db_index=False)
    sequence = models.BigIntegerField()
    change = models.ForeignKey(Change, models.DO_NOTHING, db_constraint=False, db_index=False)
    event_type = text_column()
    entity = text_column(help_text="Its events leave one after the other.")
    status = text_column(choices=Status)
    queued_at = models.DateTimeField("queued")
    tries = models.PositiveIntegerField(help_text="Since it was queued, or replayed.")
    first_tried_at = models.DateTimeField(null=True)
    retry_at = models.DateTimeField("next try", null=True)
    is_deferred = models.BooleanField(help_text="The listener itself chose the next try.")
    finished_at = models.DateTimeField("finished", null=True)
    attempts = DocumentField()

    class Meta:
        default_permissions = ("view",)
        verbose_name_plural = "deliveries"
        constraints = [
            models.UniqueConstraint(fields=["subscription", "sequence"], name="delivery_key")
        ]
        indexes = [
            models.Index(
                fields=["subscription", "sequence"],
                condition=models.Q(status="pending"),
                name="delivery_pending",
            ),
            models.Index(
                fields=["subscription", "retry_at"],
                condition=models.Q(retry_at__isnull=False),
                name="delivery_retry",
            ),
            models.Index(
                fields=["subscription"], condition=models.Q(status="failed"), name="delivery_failed"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.event_type} of {self.entity}"


class RestorePoint(models.Model):
    """Where the feed ended in a backup that was restored."""

    position = models.BigIntegerField()

    class Meta:
        default_permissions = ()
