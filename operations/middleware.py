"""Gives each request its id, its line in the log and its place in the metrics."""

import logging
from collections.abc import Callable
from time import perf_counter

from django.http import HttpRequest, HttpResponse

from core.telemetry import tracing
from operations.metrics import note_request

logger = logging.getLogger("trunkline.requests")
View = Callable[[HttpRequest], HttpResponse]


def observed(get_response: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        started = perf_counter()
        with tracing.with_request_id(request.META.get("HTTP_X_REQUEST_ID")) as id:
            response = get_response(request)
            response[tracing.HEADER] = id
            seconds, route = perf_counter() - started, _route_of(request)
            note_request(request.method or "", route, response.status_code, seconds)
            if logger.isEnabledFor(logging.INFO):
                _log(request, route, response.status_code, seconds)
        return response

    return respond


def _route_of(request: HttpRequest) -> str:
    """One of a few names, whatever the client asks for."""
    match = request.resolver_match
    if match is None:
        return "other"
    return "admin" if match.namespace == "admin" else match.url_name or "other"


def _log(request: HttpRequest, route: str, status: int, seconds: float) -> None:
    """Without the address itself, which may hold a customer's name or a callback's secret."""
    path = f"/{request.resolver_match.route}" if request.resolver_match else ""
    facts = {"method": request.method, "route": route, "path": path, "status": status}
    facts["ms"] = round(seconds * 1000)
    logger.info("%s %s %s", request.method, path or route, status, extra={"facts": facts})
