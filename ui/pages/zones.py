from collections.abc import Callable
from zoneinfo import ZoneInfo

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

View = Callable[[HttpRequest], HttpResponse]


def in_the_users_zone(get_response: View) -> View:
    """Middleware. The browser names its zone in a cookie, from the sign-in page on."""

    def respond(request: HttpRequest) -> HttpResponse:
        if not (name := request.COOKIES.get("zone")):
            return get_response(request)
        try:
            zone = ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            return get_response(request)
        with timezone.override(zone):
            return get_response(request)

    return respond
