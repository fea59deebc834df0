from typing import NamedTuple

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core.documents import Document
from core.fields import DocumentField, EncryptedDocumentField, text_column
from core.models import Entity
from core.work import WorkRow

FILTER_HELP = "A filter over the JSON of the answer, such as"


class Verb(models.TextChoices):
    CREATE = "create"
    UPDATE = "update"
    SUSPEND = "suspend"
    RESUME = "resume"
    DELETE = "delete"


READ = "read"


class Step(NamedTuple):
    """One thing that a driver is asked to do. An operation may take several."""

    verb: str
    before: Document | None
    service: Document
    key: str = ""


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
            ("record_only", "Can change a service in the admin without telling the network"),
        ]
        indexes = [
            *Entity.Meta.indexes,
            models.Index(fields=["service_id"], name="monitor_service"),
            models.Index(fields=["state", "updated_at"], name="monitor_state"),
        ]


class Target(models.Model):
    """Says which services go to which driver."""

    name = models.CharField(max_length=100, unique=True)
    is_enabled = models.BooleanField(
        "enabled", default=True, help_text="Changes pass a disabled target by, and are not sent."
    )
    is_paused = models.BooleanField(
        "paused", default=False, help_text="For maintenance: changes wait until the pause ends."
    )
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
    credentials = EncryptedDocumentField(default=dict)
    authentication = EncryptedDocumentField(default=dict, blank=True)
    options = EncryptedDocumentField(
        default=dict, blank=True, help_text="For drivers that were plugged in."
    )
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
    settle_seconds = models.PositiveIntegerField(
        "settling",
        default=3600,
        blank=True,
        help_text="Seconds for which the network is still asked after an unknown outcome.",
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
        choices=[*Verb.choices, (READ, "Read")],
        help_text="Without their own call, suspend and resume use update."
        " Read asks what the network has.",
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
    state = models.TextField(
        blank=True,
        help_text="For read: the attribute of the answer that holds the service's state,"
        " or a line for each state, such as suspended: barred=true",
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["target", "operation"], name="call_key")]

    def __str__(self) -> str:
        return self.operation


class Operation(WorkRow):
    """The work behind a monitor, and what is not for the API's readers to see."""

    monitor = models.OneToOneField(Monitor, models.CASCADE, primary_key=True, related_name="work")
    service_id = text_column()
    verb = text_column(choices=Verb)
    target = models.ForeignKey(Target, models.SET_NULL, null=True, related_name="+")
    before = DocumentField(null=True)
    after = DocumentField(null=True)
    user_id = models.BigIntegerField(null=True)
    claims = DocumentField(null=True, help_text="Of the identity provider's token that asked.")
    request_id = text_column(blank=True)
    root_url = models.TextField()
    base_path = models.TextField()

    is_resend = models.BooleanField(
        default=False, help_text="It sends what the inventory already has."
    )
    repeats = models.ForeignKey(
        "self", models.SET_NULL, null=True, related_name="+", help_text="It has that one's key."
    )

    steps = DocumentField(default=list, help_text="Empty if the network is not asked.")
    steps_done = models.PositiveIntegerField(default=0)
    assigned = DocumentField(default=dict, help_text="What the confirmed steps gave.")
    unsent = DocumentField(default=list, help_text="Changed values that no step carried.")

    is_running = models.BooleanField()
    is_held = models.BooleanField(default=False, help_text="By its target's pause.")
    deadline = models.DateTimeField(help_text="Once it has ended, when that was.")
    retries = models.PositiveIntegerField(default=0)
    memo = EncryptedDocumentField(
        null=True, help_text="The driver's, once the far side has the request."
    )
    is_polled = models.BooleanField(default=True, help_text="Or else the far side calls back.")
    is_memo_inherited = models.BooleanField(default=False)
    in_doubt = models.BooleanField(
        default=False, help_text="An attempt at this step may have been carried out unanswered."
    )
    was_read_absent = models.BooleanField(default=False, help_text="Before its create was sent.")
    callback_secret = models.CharField(max_length=64, null=True, unique=True)
    early_callbacks = EncryptedDocumentField(
        default=list, help_text="They overtook the request's answer."
    )
    exchanges = EncryptedDocumentField(default=list)
    stored_answer = EncryptedDocumentField(
        null=True, help_text="It came while the service was locked."
    )

    is_unsettled = models.BooleanField(default=False, help_text="Its outcome is still unknown.")
    was_under_way = models.BooleanField(
        default=False, help_text="After it had ended, the network said that it was still at work."
    )
    is_cancelled = models.BooleanField(default=False)
    is_overtaken = models.BooleanField(
        default=False, help_text="A later operation may have changed the network."
    )
    late_confirmation = EncryptedDocumentField(
        null=True, help_text="It waits for a later one to end."
    )
    is_over = models.BooleanField(
        default=False, help_text="The network confirmed it after it had been overtaken."
    )

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["service_id"], condition=models.Q(is_running=True), name="one_operation"
            )
        ]
        indexes = [
            *WorkRow.Meta.indexes,
            models.Index(fields=["service_id"], name="operation_service"),
            models.Index(
                fields=["due_at"], condition=models.Q(due_at__isnull=False), name="operation_due"
            ),
        ]

    @property
    def step(self) -> Step:
        """The one that is being taken, or was taken last."""
        return Step(**self.steps[min(self.steps_done, len(self.steps) - 1)])

    @property
    def may_have_arrived(self) -> bool:
        return self.in_doubt or self.memo is not None or self.lease is not None

    @property
    def reuses_key(self) -> bool:
        """Whether the present step goes under the key of the request that it repeats."""
        return bool(self.repeats and self.steps and self.repeats.step.key == self.step.key)

    @property
    def first_memo(self) -> Document | None:
        """Of the request that the present step repeats, if the network accepted that."""
        return self.repeats.memo if self.repeats and self.reuses_key else None

    def resume_first_wait(self) -> None:
        """A repeat that was not accepted leaves the first request's job, which may still run."""
        if self.memo is None and self.repeats and self.first_memo is not None:
            self.memo, self.is_polled = self.first_memo, self.repeats.is_polled


class Placement(models.Model):
    """What the network has of one service, as far as Trunkline knows."""

    class Status(models.TextChoices):
        DIFFERS = "differs", "differs from the network"
        UNKNOWN = "unknown", "outcome unknown"

    service_id = text_column(verbose_name="service", unique=True)
    target = models.ForeignKey(Target, models.SET_NULL, null=True, related_name="+")
    document = DocumentField(null=True, help_text="None if the network never made it.")
    is_missing = models.BooleanField(default=False, help_text="The network is known to lack it.")
    is_made = models.BooleanField(default=False, help_text="Its target has confirmed its create.")
    remote_id = text_column(blank=True, help_text="The network's own id for it.")
    url = models.TextField(blank=True, help_text="Where that id holds.")
    revision = models.PositiveIntegerField(default=0)

    disputed = DocumentField(default=list, help_text="Compared although no call names them.")
    unseen = DocumentField(default=list, help_text="Secrets that were neither sent nor read.")
    left_behind = DocumentField(null=True, help_text="What a former target may still have of it.")
    status = text_column(choices=Status, blank=True)
    cause = models.TextField(blank=True)
    since = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["status"], condition=~models.Q(status=""), name="placement_marked")
        ]

    def __str__(self) -> str:
        return str(self.service_id)

    @property
    def stamp(self) -> tuple[int, int]:
        return self.pk, self.revision

    @property
    def held(self) -> Document | None:
        return None if self.is_missing else self.document


class Difference(Placement):
    """The placements that are marked, as the admin lists them."""

    class Meta:
        proxy = True
        default_permissions = ()
