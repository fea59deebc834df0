"""The web server's entry point."""

import io
import os
from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db.backends.signals import connection_created
from django.dispatch import receiver

CHUNK_BYTES = 1 << 16

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
django_application = get_wsgi_application()


@receiver(connection_created)
def limit_queries(connection: Any, **_: Any) -> None:
    """Only web processes load this module, so workers and commands may take their time."""
    with connection.cursor() as cursor:
        cursor.execute("SET statement_timeout = %s", [settings.QUERY_TIMEOUT_MS])


def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    has_body = environ["REQUEST_METHOD"] in ("POST", "PUT", "PATCH")
    if has_body and not environ.get("CONTENT_LENGTH") and environ.get("wsgi.input_terminated"):
        _measure_body(environ)
    return django_application(environ, start_response)


def _measure_body(environ: WSGIEnvironment) -> None:
    """Django takes a body without Content-Length, a chunked one, for empty."""
    if environ.get("CONTENT_TYPE", "").startswith("multipart/form-data"):
        # Read as a stream to its end, under the upload's own limit.
        environ["CONTENT_LENGTH"] = str(settings.MAX_IMPORT_BYTES + settings.MAX_BODY_BYTES)
        return
    body = io.BytesIO()
    while body.tell() <= settings.MAX_BODY_BYTES:
        if not body.write(environ["wsgi.input"].read(CHUNK_BYTES)):
            break
    environ["CONTENT_LENGTH"] = str(body.tell())
    body.seek(0)
    environ["wsgi.input"] = body
