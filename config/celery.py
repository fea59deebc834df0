"""The Celery app. Settings named CELERY_* configure it."""

import os
import sys

from celery import Celery
from celery.signals import after_task_publish, beat_init, setup_logging, task_postrun, task_prerun
from django.db import close_old_connections

from config.broker import clients, heartbeat

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
# Celery prefers these variables to its settings, and here they can only be another project's.
for _name in ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"):
    os.environ.pop(_name, None)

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
        **clients.celery_settings(),
    }
)
app.autodiscover_tasks()


@task_prerun.connect
@task_postrun.connect
def release_connections(**_: object) -> None:
    """Gives a pool's back, and drops a broken one."""
    close_old_connections()


@beat_init.connect
def show_that_beat_lives(**_: object) -> None:
    heartbeat.renew()
    after_task_publish.connect(heartbeat.renew, sender="core.tasks.sweep")


@setup_logging.connect
def leave_logging_to_django(**_: object) -> None:
    """That this signal has a receiver keeps Celery from setting up its own."""
