from django.conf import settings
from django.contrib.auth.models import Group
from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.db import models

from access.restrictions import check_restriction
from core.actors import Right
from core.documents.keys import MAX_ID_LENGTH
from core.errors import DomainError
from core.fields import DocumentField
from core.kinds import KINDS


class Token(models.Model):
    """A secret that stands for a user on the API. Only its digest is kept."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=150)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField("created", auto_now_add=True)
    expires_at = models.DateTimeField("expires", null=True, blank=True)
    last_used_at = models.DateTimeField("last used", null=True, editable=False)
    revoked_at = models.DateTimeField("revoked", null=True, editable=False)

    def __str__(self) -> str:
        return self.name


class Party(models.Model):
    """The party, in the sense of `relatedParty.id`, that a user is."""

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="party"
    )
    party_id = models.CharField("party id", max_length=MAX_ID_LENGTH)

    class Meta:
        verbose_name_plural = "parties"

    def __str__(self) -> str:
        return self.party_id


class Identity(models.Model):
    """The subject at an identity provider that a user stands for."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True)
    issuer = models.TextField()
    subject = models.TextField()
    last_claims = DocumentField(null=True, help_text="To show. They grant nothing.")
    parties = ArrayField(models.TextField(), default=list, help_text="Claimed lately, for erasure.")
    was_staff = models.BooleanField(default=False, help_text="Whether any token claimed so.")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["subject", "issuer"], name="identity_key")]


def kind_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in sorted(KINDS)]


class Restriction(models.Model):
    """Narrows what a role gives, or what all the roles of one user give."""

    group = models.ForeignKey(
        Group, models.CASCADE, null=True, blank=True, related_name="restrictions"
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, blank=True, related_name="restrictions"
    )
    kind = models.CharField(max_length=64, choices=kind_choices)
    action = models.CharField(
        max_length=16,
        blank=True,
        choices=[("", "every action"), *((right.value, right.value) for right in Right)],
    )
    filter = models.TextField(
        "row filter", blank=True, help_text="As in the API, such as serviceType=Fibre."
    )
    own_party = models.BooleanField(
        "own party only",
        default=False,
        help_text="Only rows that name the user's party, and without their other parties.",
    )
    hidden = ArrayField(
        models.CharField(max_length=200),
        verbose_name="hidden attributes",
        default=list,
        blank=True,
        help_text="First-level attributes, separated by commas.",
    )

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(group=None) ^ models.Q(user=None),
                name="restriction_has_one_owner",
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind}{'.' if self.action else ''}{self.action}:{self.filter}"

    def clean(self) -> None:
        if self.kind not in KINDS:
            return
        try:
            check_restriction(
                KINDS[self.kind], self.action, self.filter, self.hidden, self.own_party
            )
        except DomainError as error:
            raise ValidationError({fault.path: fault.cause for fault in error.faults}) from None


class ShippedRole(models.Model):
    """Remembers what a role was given, so that an upgrade undoes no administrator's edit."""

    name = models.CharField(max_length=150, unique=True)
    permissions = ArrayField(models.TextField(), default=list)

    class Meta:
        default_permissions = ()


class Usage(models.Model):
    """How much of a minute's requests a caller has drawn; see `access.rate_limits`."""

    caller = models.TextField(primary_key=True)
    minute = models.BigIntegerField()
    drawn = models.BigIntegerField()

    class Meta:
        default_permissions = ()
