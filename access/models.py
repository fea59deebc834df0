from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models


class Token(models.Model):
    """A secret that stands for a user on the API. Only its digest is kept."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=150)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField("created", auto_now_add=True)

    def __str__(self) -> str:
        return self.name


class ShippedRole(models.Model):
    """Remembers what a role was given, so that an upgrade undoes no administrator's edit."""

    name = models.CharField(max_length=150, unique=True)
    permissions = ArrayField(models.TextField(), default=list)

    class Meta:
        default_permissions = ()
