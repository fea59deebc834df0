"""Signs API calls in by token or JWT: as a bearer, or as the password of Basic."""

import base64
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from drf_spectacular.authentication import SessionScheme
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication, SessionAuthentication
from rest_framework.request import Request

from access.oidc.bearer import claims_of
from access.oidc.identities import Claimed, user_for
from access.rate_limits import count_request
from access.rights import actor_for_user
from access.tokens import user_of_token
from core.actors import Actor, Door
from core.errors import Unauthenticated


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Actor] | None:
        header = request.headers.get("Authorization", "").strip()
        if not header:
            return None
        secret = _secret_in(header)
        if settings.OIDC_ISSUER and secret.count(".") == 2:
            claimed = Claimed.read(claims_of(secret))
            user = user_for(claimed)
            # For the subject, who can have any number of such tokens.
            count_request(f"user {user.pk}")
            return user, actor_for_user(user, Door.API, claims=claimed.claims)
        user = user_of_token(secret)
        return user, actor_for_user(user, Door.API)


class SignedIn(SessionAuthentication):
    def enforce_csrf(self, request: Any) -> None:
        """On Django's own request: DRF's would parse the body, which the views read themselves."""
        super().enforce_csrf(request._request)


class SignedInScheme(SessionScheme):  # type: ignore[no-untyped-call]
    target_class = "access.authentication.SignedIn"


def _secret_in(header: str) -> str:
    scheme, _, credentials = header.partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip()
    if scheme.lower() == "basic":
        try:
            return base64.b64decode(credentials).decode("latin-1").partition(":")[2]
        except ValueError:
            raise Unauthenticated("the Basic credentials are not base64") from None
    raise Unauthenticated("send the token as Bearer, or as the password of Basic")


class TokenScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = TokenAuthentication
    name = ["bearer", "basic"]

    def get_security_requirement(self, auto_schema: object) -> list[dict[str, list[str]]]:
        return [{name: []} for name in self.name]

    def get_security_definition(self, auto_schema: object) -> list[dict[str, str]]:
        return [
            {"type": "http", "scheme": "bearer"},
            {"type": "http", "scheme": "basic", "description": "The password is a token."},
        ]
