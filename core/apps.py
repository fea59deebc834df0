import gc

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules

from core.compatibility import settings


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        settings.complete()
        autodiscover_modules("kinds")
        # Documents are many small objects without cycles, in which the collector finds nothing.
        gc.set_threshold(10_000)
        # What has been imported stays. Collecting it at the exit took a quarter of a short command.
        gc.freeze()
