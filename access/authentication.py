"""Signs API calls in by token: as a bearer, or as the password of Basic."""

import base64

from django.contrib.auth.models import User
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request

from access.rights import actor_for_user
from access.tokens import digest_of
from core.actors import Actor, Door
from core.errors import Unauthenticated


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, Actor] | None:
        header = request.headers.get("Authorization", "").strip()
        if not header:
            return None
        users = User.objects.filter(tokens__digest=digest_of(_secret_in(header)), is_active=True)
        user = users.first()
        if user is None:
            raise Unauthenticated("the token is not known")
        return user, actor_for_user(user, Door.API)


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
