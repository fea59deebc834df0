"""Who is asking, and which pages are theirs."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode

from catalog.kinds import SPECIFICATION
from core.actors import Actor, Door, Right, actor_of
from core.documents import UNSTORABLE_CHARACTER
from core.filters import NOTHING
from core.kinds import Kind
from inventory.kinds import SERVICE
from resources.kinds import RESOURCE

MAX_TEXT_LENGTH = 300


def actor_for(request: HttpRequest, kind: Kind) -> Actor:
    actor = actor_of(request, Door.PORTAL)
    if not actor.may(Right.VIEW, kind):
        raise PermissionDenied
    return actor


def own_party(actor: Actor) -> str | None:
    """The customer that the actor is, if no role shows the services of others."""
    grants = actor.grants_of(Right.VIEW, SERVICE)
    if grants and all(grant.mask.own_party or grant.rows == NOTHING for grant in grants):
        return grants[0].mask.own_party or ""
    return None


def parameter(request: HttpRequest, name: str) -> str:
    return UNSTORABLE_CHARACTER.sub(" ", request.GET.get(name, ""))[:MAX_TEXT_LENGTH]


def page_url(page: str, id: str, **more: str) -> str:
    """An id may be any text, so it is no part of the path."""
    return f"{reverse(page)}?{urlencode({'id': id, **more})}"


def navigation(request: HttpRequest) -> dict[str, Any]:
    """A context processor. Only the portal's frame calls `pages`."""

    def pages() -> list[tuple[str, str]]:
        if not request.user.is_authenticated:
            return []
        actor = actor_of(request, Door.PORTAL)
        if own_party(actor) is not None:
            return [("Your services", reverse("search"))]
        offered = (
            ("Search", "search", actor.may(Right.VIEW, SERVICE)),
            ("Outages", "outages", actor.may(Right.VIEW, RESOURCE)),
            ("Services", "services", actor.may(Right.VIEW, SERVICE)),
            ("Catalog", "catalog", actor.may(Right.VIEW, SPECIFICATION)),
            ("Admin", "admin:index", request.user.is_staff),
            ("API", "docs", True),
        )
        return [(title, reverse(name)) for title, name, is_open in offered if is_open]

    return {"pages": pages}
