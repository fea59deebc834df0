"""Django's own error handlers, answering in JSON under the APIs and with a page elsewhere."""

from django.http import HttpRequest, HttpResponse
from django.views import defaults

from core.api.errors import as_domain_error, error_response
from core.api.routes import api_around
from core.documents import quote
from core.documents.roots import ROOTS, is_api_path
from core.errors import DomainError, NotFound, Unreadable

API_ROOTS = tuple(f"/{root}" for root in ROOTS)


def _is_api(request: HttpRequest) -> bool:
    return is_api_path(request.path_info)


def _refusal(request: HttpRequest, error: DomainError) -> HttpResponse:
    api = api_around(request.path_info)
    return error_response(error, numeric=bool(api and api.numeric_errors))


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not _is_api(request):
        return defaults.bad_request(request, exception)
    return _refusal(request, as_domain_error(exception) or Unreadable("the request is malformed"))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not _is_api(request):
        return defaults.page_not_found(request, exception)
    return _refusal(
        request, NotFound(f"no API has the path {quote(request.path, 200)}; see /docs/")
    )


def server_error(request: HttpRequest) -> HttpResponse:
    if not _is_api(request):
        return defaults.server_error(request)
    return _refusal(request, DomainError("the server's log has the cause"))
