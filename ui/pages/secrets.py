"""The card from which a person asks for the values that a page masks."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest
from django.template.loader import render_to_string

from core import vault
from core.actors import Actor
from core.actors.actor import UNMASK
from core.actors.views import view_of
from core.documents import same
from core.documents.secrecy import veiled
from core.errors import DomainError
from core.kinds import Kind
from core.models import Entity
from ui.pages.cards import Card
from ui.pages.values import label, render

REVEAL_FIELD = "reveal"


def secrets_cards(request: HttpRequest, kind: Kind, entity: Entity, actor: Actor) -> list[Card]:
    seen = view_of(actor, kind, entity.document).without_hidden(entity.document)
    query = request.GET.copy()
    if query.pop(UNMASK, None) is None:
        query[UNMASK] = "1"
    return revealing_cards(
        request,
        "Secrets",
        vault.secret_names(kind, entity.document, actor),
        lambda name: vault.reveal(kind, entity.key, name, actor=actor),
        has_veiled=bool(kind.identifiers) and not same(veiled(seen), seen),
        is_unmasked=not actor.veils,
        other_url=f"{request.path}?{query.urlencode()}",
    )


def revealing_cards(
    request: HttpRequest, title: str, names: list[str], reveal: Callable[[str], Any], **context: Any
) -> list[Card]:
    """One or none. It answers its own buttons, since a redirect would have to carry the value."""
    value = error = ""
    if (asked := request.POST.get(REVEAL_FIELD)) is not None:
        try:
            value = render(reveal(asked))
        except DomainError as refusal:
            error = refusal.message
    if not (names or error or context.get("has_veiled")):
        return []
    rows = [(name, label(name), value if name == asked else "") for name in names]
    context |= {"rows": rows, "error": error}
    return [Card(title, [], html=render_to_string("core/secrets.html", context, request))]
