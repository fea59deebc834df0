from django.db import models

from core.fields import DocumentField, EncryptedDocumentField, text_column
from core.models import Entity
from core.work import WorkRow


class Job(Entity):
    status = text_column(null=True)
    scope = text_column(null=True)
    requested_by = text_column(null=True)

    class Meta(Entity.Meta):
        abstract = True
        default_permissions = ("add", "view", "delete")


class ImportJob(Job):
    pass


class ExportJob(Job):
    pass


class Run(WorkRow):
    """The work behind a job, and what is not for the API's readers to see."""

    job_id = text_column(primary_key=True)
    kind = text_column()
    user_id = models.BigIntegerField(null=True, help_text="None for a command.")
    claims = DocumentField(null=True, help_text="Of the identity provider's token that asked.")
    request_id = text_column(blank=True)
    base_url = models.TextField(help_text="For the hrefs in an export.")
    headers = EncryptedDocumentField(default=dict, help_text="The credentials for the job's URL.")
    authentication = EncryptedDocumentField(
        default=dict, help_text="Its OAuth2 client and certificates."
    )
    attempts = models.PositiveIntegerField(default=0)
    files = DocumentField(default=dict, help_text="By part: its name in the storage, and to show.")

    class Meta:
        default_permissions = ()
        indexes = [
            *WorkRow.Meta.indexes,
            models.Index(
                fields=["due_at"], condition=models.Q(due_at__isnull=False), name="run_due"
            ),
        ]


class LastNotification(models.Model):
    """The latest notification about an entity that one sender has delivered to the listener."""

    user_id = models.BigIntegerField()
    kind = text_column()
    entity_id = text_column()
    version = text_column(blank=True)
    event_id = models.TextField()
    event_time = models.DateTimeField(null=True)

    class Meta:
        db_table = "jobs_heard"
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["entity_id", "kind", "version", "user_id"], name="heard_key"
            )
        ]
