"""Django's own error handlers, answering in JSON under the APIs and with a page elsewhere."""

from django.http import HttpRequest, HttpResponse
from django.views import defaults

from core.api.errors import as_domain_error, error_response
from core.documents import quote
from core.errors import DomainError, NotFound, Unreadable

API_ROOTS = ("/tmf-api", "/api/", "/serviceInventoryManagement")


def _is_api(request: HttpRequest) -> bool:
    return request.path_info.startswith(API_ROOTS)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not _is_api(request):
        return defaults.bad_request(request, exception)
    return error_response(as_domain_error(exception) or Unreadable("the request is malformed"))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if not _is_api(request):
        return defaults.page_not_found(request, exception)
    return error_response(NotFound(f"no API has the path {quote(request.path, 200)}; see /docs/"))


def server_error(request: HttpRequest) -> HttpResponse:
    if not _is_api(request):
        return defaults.server_error(request)
    return error_response(DomainError("the server's log has the cause"))
