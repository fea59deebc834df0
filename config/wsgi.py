"""The web server's entry point."""

import gc
import os
from collections.abc import Iterable
from importlib import import_module
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from core.api.content_types import CarefulRequest, screen_content_type
from core.api.framing import frame_body

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
os.environ["TRUNKLINE_PART"] = "web"
django_application = get_wsgi_application()
django_application.request_class = CarefulRequest
import_module(settings.ROOT_URLCONF)
# With all that lasts set aside, a full collection is quick, and old requests do not pile up.
gc.freeze()
gc.collect()
gc.set_threshold(2000, 3, 3)


def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    screen_content_type(environ)
    if environ["REQUEST_METHOD"] in ("POST", "PUT", "PATCH"):
        frame_body(environ)
    return django_application(environ, start_response)
