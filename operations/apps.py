from typing import Any

from django.apps import AppConfig
from django.core import checks
from django.db.models.signals import post_migrate


class OperationsConfig(AppConfig):
    name = "operations"

    def ready(self) -> None:
        from operations import keys

        checks.register(keys.check_keys_are_set, checks.Tags.security, deploy=True)
        checks.register(keys.check_keys_fit, checks.Tags.database)
        post_migrate.connect(_cover_marked_secrets, sender=self)


def _cover_marked_secrets(plan: Any = (), **_: Any) -> None:
    """The first release kept `"secret": true` as an attribute like any other.

    It is no migration, since it needs today's models and rules.
    """
    from inventory.rules.secrets import cover_all

    if any(step.name == "0003_stored_secrets" and not is_back for step, is_back in plan or ()):
        cover_all()
