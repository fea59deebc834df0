"""django-allauth runs the code flow, with state and PKCE; the user and the roles are ours."""

import logging
import re
from typing import Any, NoReturn

import requests
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialApp
from allauth.socialaccount.providers.oauth2.views import OAuth2CallbackView
from allauth.socialaccount.providers.openid_connect import views
from django.conf import settings
from django.contrib import auth
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_GET, require_POST

from access.oidc import calls, sessions
from access.oidc.bearer import is_for_us, signed_claims
from access.oidc.identities import Claimed, claimed_roles, user_for
from access.oidc.sign_out import SIGNED_OUT_COOKIE, end_session_url
from access.oidc.token_types import SCOPE_CLAIMS
from access.rights import actor_for_user
from core.actors import Door
from core.errors import Unauthenticated, Unavailable

PROVIDER = "sso"
ROLES_TOLD = 20
# They mean the same whatever the token's audience, which Keycloak does not set to the client.
KEYCLOAK_ROLES = ("realm_access", "resource_access")
ERROR_CODE = re.compile(r"invalid_(client|grant|request|scope)|unauthorized_client|access_denied")
logger = logging.getLogger(__name__)


def is_offered() -> bool:
    return bool(settings.OIDC_ISSUER and settings.OIDC_CLIENT_ID)


@require_POST
def start(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _through_allauth(views.login, request, provider_id)


@require_GET
def callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _through_allauth(_finish, request, provider_id)


def _finish(request: HttpRequest, provider_id: str) -> Any:
    return OAuth2CallbackView.adapter_view(_Flow(request, provider_id))(request)


def _through_allauth(view: Any, request: HttpRequest, provider_id: str) -> HttpResponse:
    if not is_offered():
        raise Http404
    try:
        response: HttpResponse = view(request, provider_id)
    except requests.RequestException as error:
        return _unavailable(request, f"the identity provider {calls.in_words(error)}")
    except Unavailable as error:
        return _unavailable(request, error.message)
    except (AttributeError, LookupError, TypeError, ValueError):
        # allauth takes the provider's documents on trust.
        logger.exception("The identity provider's answer cannot be used")
        return _failure(request, "the identity provider gave an answer that cannot be used", 503)
    return response


def _unavailable(request: HttpRequest, cause: str) -> HttpResponse:
    logger.warning("Single sign-on failed: %s", cause)
    return _failure(request, cause, 503)


def _failure(request: HttpRequest, cause: str, status: int = 401) -> HttpResponse:
    return render(request, "access/not_signed_in.html", {"cause": cause}, status=status)


class _Flow(views.OpenIDConnectOAuth2Adapter):  # type: ignore[misc]
    # The access token is used once, so an oddly written lifetime need not stop a sign-in.
    expires_in_key = ""

    def complete_login(self, request: HttpRequest, app: Any, token: Any, **kwargs: Any) -> Any:
        if not kwargs["response"].get("id_token"):
            raise ImmediateHttpResponse(_failure(request, "the identity provider gave no ID token"))
        login = super().complete_login(request, app, token, **kwargs)
        login.state["end_session_url"] = end_session_url(self.openid_config)
        login.account.extra_data["userinfo"] = self._userinfo(token.token)
        return login

    def _userinfo(self, access_token: str) -> dict[str, Any]:
        """Providers refuse an access token that is for an API; the tokens' claims then serve."""
        if not (url := self.openid_config.get("userinfo_endpoint")):
            return {}
        try:
            return calls.get_json(url, headers={"Authorization": f"Bearer {access_token}"})
        except requests.HTTPError as error:
            if error.response is None or error.response.status_code not in (400, 401, 403):
                raise
            return {}


class Adapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def get_requests_session(self) -> requests.Session:
        return calls.session()

    def list_apps(self, request: HttpRequest, *args: Any, **kwargs: Any) -> list[Any]:
        """The one provider comes from Trunkline's settings, never from the database."""
        has_signed_out = request and request.COOKIES.get(SIGNED_OUT_COOKIE)
        options = {
            "server_url": settings.OIDC_ISSUER.rstrip("/"),
            "oauth_pkce_enabled": True,
            "fetch_userinfo": False,
            "scope": settings.OIDC_SCOPES,
            "auth_params": {"prompt": "login"} if has_signed_out else {},
        }
        app = SocialApp(
            provider="openid_connect",
            provider_id=PROVIDER,
            name="Single sign-on",
            client_id=settings.OIDC_CLIENT_ID,
            secret=settings.OIDC_CLIENT_SECRET,
            settings=options,
        )
        return [app] if is_offered() else []

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> NoReturn:
        try:
            told = _all_claims(sociallogin)
            user = user_for(claimed := Claimed.read(told))
        except Unauthenticated as error:
            raise ImmediateHttpResponse(_failure(request, error.message)) from None
        auth.login(request, user, backend="django.contrib.auth.backends.ModelBackend")
        request.session[sessions.KEY] = sessions.SignOn(
            claims=claimed.claims,
            their_roles=claimed_roles(told)[:ROLES_TOLD],
            id_token=sociallogin.state["id_token"],
            end_session_url=sociallogin.state["end_session_url"],
        )
        wanted = sociallogin.get_redirect_url(request)
        if not actor_for_user(user, Door.PORTAL, claims=claimed.claims).permissions:
            # That page says why there is nothing to see.
            wanted = reverse("search")
        is_ours = url_has_allowed_host_and_scheme(wanted, {request.get_host()})
        response = HttpResponseRedirect(wanted if is_ours else settings.LOGIN_REDIRECT_URL)
        response.delete_cookie(SIGNED_OUT_COOKIE)
        raise ImmediateHttpResponse(response)

    def on_authentication_error(self, request: HttpRequest, *args: Any, **kwargs: Any) -> NoReturn:
        if isinstance(error := kwargs.get("exception"), requests.RequestException):
            raise error
        # The exception may quote the provider's answer, tokens included, so only its code is told.
        code = ERROR_CODE.search(f"{error} {request.GET.get('error', '')}")
        logger.warning("Single sign-on failed: %s", code[0] if code else type(error).__name__)
        raise ImmediateHttpResponse(_failure(request, "the identity provider did not confirm it"))


def _all_claims(sociallogin: Any) -> dict[str, Any]:
    told = sociallogin.account.extra_data
    id_token, userinfo = told["id_token"], told["userinfo"]
    if id_token.get("iss") != settings.OIDC_ISSUER:
        raise Unauthenticated("the ID token is not from the configured issuer")
    if userinfo and userinfo.get("sub") != id_token["sub"]:
        raise Unauthenticated("the identity provider described another user than it signed in")
    return _in_access_token(sociallogin.token.token) | dict(userinfo | id_token)


def _in_access_token(token: str) -> dict[str, Any]:
    """Keycloak names the roles only there. One that is opaque, or not for us to check, has none.

    Whoever signs in can edit the address of the provider's page, and so ask for any scope, or for
    another product's token with the roles that they have there.
    """
    try:
        claims = signed_claims(token)
    except Unauthenticated:
        return {}
    if is_for_us(claims):
        return {name: value for name, value in claims.items() if name not in SCOPE_CLAIMS}
    is_our_sign_in = claims.get("azp") == settings.OIDC_CLIENT_ID
    return {name: claims[name] for name in KEYCLOAK_ROLES if is_our_sign_in and name in claims}
