"""Signing out also ends the provider's sign-in, or the next person at the desk would have it."""

from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.contrib.auth.views import LogoutView
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse

from access.oidc.sessions import SignOn, sign_on_of

# The provider may have no end-session endpoint, or be away, or our session may have expired.
SIGNED_OUT_COOKIE = "trunkline_signed_out"
SIGNED_OUT_SECONDS = 90 * 24 * 3600


class SignOutView(LogoutView):
    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        sign_on = sign_on_of(request)
        response = super().post(request, *args, **kwargs)
        if not settings.OIDC_ISSUER:
            return response
        if settings.OIDC_SIGN_OUT and sign_on and sign_on["end_session_url"]:
            response = HttpResponseRedirect(_at_the_provider(request, sign_on))
        response.set_cookie(
            SIGNED_OUT_COOKIE,
            "1",
            SIGNED_OUT_SECONDS,
            secure=settings.SESSION_COOKIE_SECURE,
            httponly=True,
            samesite="Lax",
        )
        return response


def end_session_url(discovery: dict[str, Any]) -> str:
    url = discovery.get("end_session_endpoint")
    return url if isinstance(url, str) and url.startswith(("https://", "http://")) else ""


def _at_the_provider(request: HttpRequest, sign_on: SignOn) -> str:
    """As OpenID Connect's RP-Initiated Logout has it."""
    parameters = {
        "client_id": settings.OIDC_CLIENT_ID,
        "id_token_hint": sign_on["id_token"],
        "post_logout_redirect_uri": request.build_absolute_uri(reverse("sign-in")),
    }
    url = sign_on["end_session_url"]
    return f"{url}{'&' if '?' in url else '?'}{urlencode(parameters)}"
