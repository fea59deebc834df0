"""Settings, URLs, the Celery app, WSGI and the launcher of the embedded servers."""

import core  # noqa: F401  # It serves the former names.

# Shared tasks bind to whichever app exists, so every process must have made this one.
from config.celery import app as celery_app

__all__ = ["celery_app"]
