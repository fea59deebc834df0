"""The card from which a person asks for the values that a page masks."""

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
    """One or none. It answers its own buttons, since a redirect would have to carry the value."""
    names, asked = vault.secret_names(kind, entity, actor), request.POST.get(REVEAL_FIELD)
    value = error = ""
    if asked is not None:
        try:
            value = render(vault.reveal(kind, entity.key, asked, actor=actor))
        except DomainError as refusal:
            error = refusal.message
    seen = view_of(actor, kind, entity.document).without_hidden(entity.document)
    has_veiled = bool(kind.identifiers) and not same(veiled(seen), seen)
    if not (names or has_veiled or error):
        return []
    query = request.GET.copy()
    if query.pop(UNMASK, None) is None:
        query[UNMASK] = "1"
    context = {
        "rows": [(name, label(name), value if name == asked else "") for name in names],
        "error": error,
        "has_veiled": has_veiled,
        "is_unmasked": not actor.veils,
        "other_url": f"{request.path}?{query.urlencode()}",
    }
    return [Card("Secrets", [], html=render_to_string("core/secrets.html", context, request))]
