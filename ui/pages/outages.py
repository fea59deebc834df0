from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin

from core.api.errors import as_domain_error


class DatabaseOutages(MiddlewareMixin):
    """Pages answer 503, as the APIs do."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        error = as_domain_error(exception)
        if error is None or error.status != 503:
            return None
        # Without the request, since its user would have to be looked up.
        page = render_to_string("503.html", {"error": error})
        return HttpResponse(page, status=503, headers={"Retry-After": str(error.retry_after)})
