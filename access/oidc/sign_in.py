"""django-allauth runs the code flow, with state and PKCE; the user and the roles are ours."""

import logging
from typing import Any, NoReturn

import requests
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialApp
from allauth.socialaccount.providers.openid_connect import views
from django.conf import settings
from django.contrib import auth
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_GET, require_POST

from access.oidc.identities import Claimed, user_for
from core.errors import Unauthenticated

PROVIDER = "sso"
logger = logging.getLogger(__name__)


def is_offered() -> bool:
    return bool(settings.OIDC_ISSUER and settings.OIDC_CLIENT_ID)


@require_POST
def start(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _through_allauth(views.login, request, provider_id)


@require_GET
def callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _through_allauth(views.callback, request, provider_id)


def _through_allauth(view: Any, request: HttpRequest, provider_id: str) -> HttpResponse:
    if not is_offered():
        raise Http404
    try:
        response: HttpResponse = view(request, provider_id)
    except requests.RequestException as error:
        logger.warning("The identity provider did not answer: %s", type(error).__name__)
        return _failure(request, "the identity provider did not answer", 503)
    return response


def _failure(request: HttpRequest, cause: str, status: int = 401) -> HttpResponse:
    return render(request, "access/not_signed_in.html", {"cause": cause}, status=status)


class Adapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def list_apps(self, request: HttpRequest, *args: Any, **kwargs: Any) -> list[Any]:
        """The one provider comes from Trunkline's settings, never from the database."""

        options = {"server_url": settings.OIDC_ISSUER.rstrip("/"), "oauth_pkce_enabled": True}
        app = SocialApp(
            provider="openid_connect",
            provider_id=PROVIDER,
            name="Single sign-on",
            client_id=settings.OIDC_CLIENT_ID,
            secret=settings.OIDC_CLIENT_SECRET,
            settings=options | {"scope": settings.OIDC_SCOPES},
        )
        return [app] if is_offered() else []

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> NoReturn:
        told = sociallogin.account.extra_data
        id_token, userinfo = told.get("id_token", {}), told.get("userinfo", {})
        try:
            if (
                id_token.get("iss") != settings.OIDC_ISSUER
                or userinfo.get("sub") != id_token["sub"]
            ):
                raise Unauthenticated("the ID token is not from the configured issuer")
            user = user_for(Claimed.read(userinfo | id_token))
        except Unauthenticated as error:
            raise ImmediateHttpResponse(_failure(request, error.message)) from None
        auth.login(request, user, backend="django.contrib.auth.backends.ModelBackend")
        wanted = sociallogin.get_redirect_url(request)
        is_ours = url_has_allowed_host_and_scheme(wanted, {request.get_host()})
        raise ImmediateHttpResponse(
            HttpResponseRedirect(wanted if is_ours else settings.LOGIN_REDIRECT_URL)
        )

    def on_authentication_error(self, request: HttpRequest, *args: Any, **kwargs: Any) -> NoReturn:
        # The exception may quote the provider's answer, tokens included, so only its type is told.
        logger.warning("Single sign-on failed: %s", type(kwargs.get("exception")).__name__)
        raise ImmediateHttpResponse(_failure(request, "the identity provider did not confirm it"))
