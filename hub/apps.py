from typing import Any

from django.apps import AppConfig


class HubConfig(AppConfig):
    name = "hub"
    verbose_name = "Events"

    def ready(self) -> None:
        from core import feed

        feed.committed.connect(_wake_dispatch)


def _wake_dispatch(**_: Any) -> None:
    from core.waking import wake

    wake("hub.tasks.dispatch")
