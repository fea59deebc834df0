"""The Celery app. Settings named CELERY_* configure it."""

import os
import sys

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
# Celery prefers this variable to its settings, and here it can only be another project's.
os.environ.pop("CELERY_BROKER_URL", None)

# Celery puts the working directory first on the path, where it could shadow our packages.
_import_path = sys.path.copy()
app = Celery("trunkline")
sys.path[:] = _import_path

app.config_from_object("django.conf:settings", namespace="CELERY")
app.add_defaults(
    lambda: {
        "broker_connection_max_retries": None,
        "broker_connection_retry_on_startup": True,
        "worker_hijack_root_logger": False,
        # A slow task must not hold back messages that an idle process could take.
        "worker_prefetch_multiplier": 1,
    }
)
app.autodiscover_tasks()
