"""The Celery app. Settings named CELERY_* configure it."""

import os
import sys

from celery import Celery
from celery.signals import setup_logging, task_postrun, task_prerun
from django.db import close_old_connections

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
# Celery prefers this variable to its settings, and here it can only be another project's.
os.environ.pop("CELERY_BROKER_URL", None)

# Celery puts the working directory first on the path, where it could shadow our packages.
_import_path = sys.path.copy()
app = Celery("trunkline")
sys.path[:] = _import_path

# Or every thread but this one would make an app of its own, for a broker that is not ours.
app.set_default()
app.config_from_object("django.conf:settings", namespace="CELERY")
app.add_defaults(
    lambda: {
        "broker_connection_max_retries": None,
        "broker_connection_retry_on_startup": True,
        # The work is mostly waiting for other systems, and one slow listener holds one thread.
        "worker_pool": "threads",
        # Threads acknowledge only when the consumer next wakes; a small window would stall it.
        "worker_prefetch_multiplier": 16,
        "broker_transport_options": {"socket_connect_timeout": 5, "socket_keepalive": True},
    }
)
app.autodiscover_tasks()


@task_prerun.connect
@task_postrun.connect
def release_connections(**_: object) -> None:
    """Gives a pool's back, and drops a broken one."""
    close_old_connections()


@setup_logging.connect
def leave_logging_to_django(**_: object) -> None:
    """That this signal has a receiver keeps Celery from setting up its own."""
