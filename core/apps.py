from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.utils.module_loading import autodiscover_modules


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        autodiscover_modules("kinds")
        connection_created.connect(turn_off_jit)


def turn_off_jit(connection: Any, **_: Any) -> None:
    """The planner overrates jsonb filters, and then compiles for longer than they would run."""
    connection.connection.execute("SET jit = off")
