"""The web server's entry point."""

import gc
import io
import os
from collections.abc import Iterable
from importlib import import_module
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings
from django.core.wsgi import get_wsgi_application

CHUNK_BYTES = 1 << 16

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
os.environ["TRUNKLINE_PART"] = "web"
django_application = get_wsgi_application()
import_module(settings.ROOT_URLCONF)
# With all that lasts set aside, a full collection is quick, and old requests do not pile up.
gc.freeze()
gc.collect()
gc.set_threshold(2000, 3, 3)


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
