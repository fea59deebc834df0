"""Settings, URLs, the Celery app, WSGI and the launcher of the embedded servers."""
