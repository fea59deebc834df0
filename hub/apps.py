from typing import Any

from django.apps import AppConfig


class HubConfig(AppConfig):
    name = "hub"
    verbose_name = "Events"

    def ready(self) -> None:
        from core.changes import feed

        feed.committed.connect(_wake_dispatch)


def _wake_dispatch(**_: Any) -> None:
    from core.work import wake

    wake("hub.tasks.dispatch")
