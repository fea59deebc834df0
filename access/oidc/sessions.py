"""A session that began at the identity provider has the claims of that sign-in, and no others."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypedDict

from django.http import HttpRequest, HttpResponse
from django.utils.functional import SimpleLazyObject

from access import claims
from access.rights import actor_for_user
from core.actors import Claims, Door

KEY = "single_sign_on"


class SignOn(TypedDict):
    claims: Claims
    their_roles: list[str]
    """Some of what the provider claimed, for a user who is left without a role."""
    id_token: str
    end_session_url: str


def sign_on_of(request: HttpRequest) -> SignOn | None:
    found: SignOn | None = request.session.get(KEY)
    return found


def with_claimed_rights(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware, after Django's own for authentication."""

    def handle(request: HttpRequest) -> HttpResponse:
        request.user = SimpleLazyObject(partial(_as_claimed, request, request.user))  # type: ignore[assignment]
        return get_response(request)

    return handle


def _as_claimed(request: HttpRequest, user: Any) -> Any:
    if user.is_authenticated and (sign_on := sign_on_of(request)):
        user.claims = sign_on["claims"]
        user.is_staff = claims.is_staff(user.claims)
        # The admin asks Django's backend, which would fill this from the user's stored roles.
        user._perm_cache = set(actor_for_user(user, Door.ADMIN).permissions)
    return user
