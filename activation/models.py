from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core.fields import DocumentField, text_column
from core.models import Entity

FILTER_HELP = "A filter over the JSON of the answer, such as"


class Verb(models.TextChoices):
    CREATE = "create"
    UPDATE = "update"
    SUSPEND = "suspend"
    RESUME = "resume"
    DELETE = "delete"


class Monitor(Entity):
    state = text_column(null=True)
    service_id = text_column(verbose_name="service", null=True)
    operation = text_column(null=True)
    target = text_column(null=True)

    class Meta(Entity.Meta):
        default_permissions = ("view",)
        permissions = [
            ("activate", "Can change services through activation"),
            ("manage_monitor", "Can retry, cancel, complete and fail activations"),
        ]
        indexes = [
            *Entity.Meta.indexes,
            models.Index(fields=["service_id"], name="monitor_service"),
            models.Index(fields=["state", "updated_at"], name="monitor_state"),
        ]


class Target(models.Model):
    """Says which services go to which driver."""

    name = models.CharField(max_length=100, unique=True)
    is_enabled = models.BooleanField("enabled", default=True)
    position = models.PositiveIntegerField(
        default=100, help_text="Of several targets that match a service, the lowest is used."
    )
    filter = models.TextField(
        "services", blank=True, help_text="A filter, such as serviceType=Fibre. Empty for all."
    )
    driver = models.CharField(max_length=100)
    url = models.TextField(
        "URL",
        blank=True,
        help_text="http: what each call's path is added to. tmf640: the base path.",
    )
    credentials = DocumentField(default=dict)
    options = DocumentField(default=dict, blank=True, help_text="For drivers that were plugged in.")
    timeout_seconds = models.PositiveIntegerField(
        "time-out",
        default=10,
        validators=[MinValueValidator(1), MaxValueValidator(600)],
        help_text="Seconds for one request.",
    )
    retries = models.PositiveIntegerField(
        default=3, help_text="How often a request is repeated after no answer, 429 or 5xx."
    )
    poll_seconds = models.PositiveIntegerField(
        "polling", default=2, validators=[MinValueValidator(1)], help_text="Seconds between looks."
    )
    deadline_seconds = models.PositiveIntegerField(
        "deadline",
        default=300,
        validators=[MinValueValidator(1)],
        help_text="Seconds for the whole operation. Give a manual target days: 604800 is a week.",
    )

    class Meta:
        ordering = ("position", "pk")

    def __str__(self) -> str:
        return self.name


class Call(models.Model):
    """The request that the http driver makes for one operation."""

    target = models.ForeignKey(Target, models.CASCADE, related_name="calls")
    operation = models.CharField(
        max_length=16,
        choices=Verb,
        help_text="Without their own call, suspend and resume use update.",
    )
    method = models.CharField(
        max_length=8,
        default="POST",
        choices=[(m, m) for m in ("POST", "PUT", "PATCH", "DELETE", "GET")],
    )
    path = models.TextField(blank=True, help_text="Such as /lines/{{ service.id }}")
    headers = models.TextField(blank=True, help_text="One on each line, as Name: value.")
    body = models.TextField(
        blank=True, help_text='JSON, such as {"vlan": {{ characteristic.vlan }}}'
    )
    awaits_callback = models.BooleanField(
        default=False, help_text="The outcome is POSTed later to {{ callback }}."
    )
    status_url = models.TextField(
        "status URL",
        blank=True,
        help_text="The attribute of the answer that holds it. By default, the Location header.",
    )
    confirmed_when = models.TextField(
        blank=True, help_text=f"{FILTER_HELP} status=done. By default, any 2xx but 202."
    )
    failed_when = models.TextField(blank=True, help_text=f"{FILTER_HELP} status=failed.")
    characteristics = models.TextField(
        blank=True,
        help_text="What to take from the answer, one on each line: ipAddress = lease.address",
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["target", "operation"], name="call_key")]

    def __str__(self) -> str:
        return self.operation


class Operation(models.Model):
    """The work behind a monitor, and what is not for the API's readers to see."""

    monitor = models.OneToOneField(Monitor, models.CASCADE, primary_key=True, related_name="work")
    service_id = text_column()
    verb = text_column(choices=Verb)
    target = models.ForeignKey(Target, models.SET_NULL, null=True, related_name="+")
    before = DocumentField(null=True)
    after = DocumentField(null=True)
    user_id = models.BigIntegerField(null=True)
    request_id = text_column(blank=True)
    root_url = models.TextField()
    base_path = models.TextField()

    is_running = models.BooleanField()
    deadline = models.DateTimeField()
    due_at = models.DateTimeField(null=True)
    lease = models.UUIDField(null=True)
    retries = models.PositiveIntegerField(default=0)
    memo = DocumentField(null=True, help_text="The driver's, once the far side has the request.")
    callback_secret = models.CharField(max_length=64, null=True, unique=True)
    exchanges = DocumentField(default=list)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["service_id"], condition=models.Q(is_running=True), name="one_operation"
            )
        ]
