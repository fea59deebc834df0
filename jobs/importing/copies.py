"""How another system's document takes the place of the one that is held here."""

from collections.abc import Callable
from typing import Any

from core.actors import Actor
from core.documents import Document, clone
from core.editions import MARK
from core.kinds import Kind
from core.patches.merge import replacement
from core.reading.presenters import Presenter

# Memberships are also written at their other end, so a document that is silent keeps them.
KEPT_IF_SILENT = {
    "serviceCategory": ("parentId", "isRoot", "category", "serviceCandidate"),
    "serviceCandidate": ("category",),
}


def in_stored_form(kind: Kind, document: Document) -> Document:
    """From whichever edition its attributes tell."""
    if kind.edition_of is None or MARK in document:
        return document
    edition = kind.edition_of(document)
    dialect, mark = edition.dialect_for({}, document), edition.mark_after({}, document)
    return {**dialect.stored(document), MARK: mark} if dialect else document


def replacing(kind: Kind, document: Document, actor: Actor) -> Callable[[Document | None], Any]:
    def build(held: Document | None) -> Any:
        # An action may alter what it is given and then be refused.
        own = clone(document) if kind.own_hrefs else dict(document)
        if held is None:
            return own
        kept = {name: held[name] for name in KEPT_IF_SILENT.get(kind.name, ()) if name in held}
        if own.get("isRoot"):
            kept.pop("parentId", None)
        elif own.get("parentId"):
            kept.pop("isRoot", None)
        return replacement(Presenter.of_record(kind, actor), kept | own)(held)

    return build
