"""The card from which a person asks for the values that a page masks."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest
from django.template.loader import render_to_string

from core import vault
from core.actors import Actor
from core.actors.actor import UNMASK
from core.actors.views import view_of
from core.documents import Document, same
from core.documents.secrecy import veiled
from core.errors import DomainError
from core.kinds import Kind
from core.models import Entity
from ui.pages.cards import Card
from ui.pages.values import label, render

REVEAL_FIELD = "reveal"


def secrets_cards(request: HttpRequest, kind: Kind, entity: Entity, actor: Actor) -> list[Card]:
    seen = view_of(actor, kind, entity.document).without_hidden(entity.document)
    return revealing_cards(
        request,
        "Secrets",
        seen if kind.identifiers else {},
        vault.secret_names(kind, entity.document, actor),
        lambda name: vault.reveal(kind, entity.key, name, actor=actor),
    )


def revealing_cards(
    request: HttpRequest, title: str, seen: Document, names: list[str], reveal: Callable[[str], Any]
) -> list[Card]:
    """One or none. It answers its own buttons, since a redirect would have to carry the value."""
    value = error = ""
    if (asked := request.POST.get(REVEAL_FIELD)) is not None:
        try:
            value = render(reveal(asked))
        except DomainError as refusal:
            error = refusal.message
    has_veiled = not same(veiled(seen), seen)
    if not (names or has_veiled or error):
        return []
    query = request.GET.copy()
    is_unmasked = query.pop(UNMASK, None) is not None and request.method == "GET"
    if not is_unmasked:
        query[UNMASK] = "1"
    context = {
        "rows": [(name, label(name), value if name == asked else "") for name in names],
        "error": error,
        "has_veiled": has_veiled,
        "is_unmasked": is_unmasked,
        "other_url": f"{request.path}?{query.urlencode()}",
    }
    return [Card(title, [], html=render_to_string("core/secrets.html", context, request))]
