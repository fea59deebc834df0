"""What one actor sees of one document: its mask, the copies of other rows in it, and secrets."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

from core.actors.actor import Actor, Right
from core.actors.masks import Mask
from core.actors.owners import OWNER, mark_of, own_rows
from core.actors.restoring import restored
from core.documents import Document, Path, clone, secrecy
from core.filters import matches
from core.kinds import Kind
from core.kinds.links import IDENTITY, id_of_copy, is_copy
from core.models import Change

"""In a row that quotes others, the user who asked for it. No reader sees the attribute."""


@dataclass(frozen=True)
class View:
    actor: Actor
    kind: Kind
    mask: Mask
    copies: dict[Path, Mask | None] = field(default_factory=dict)
    """By place, outer ones first: the mask of the row that is copied there; None if hidden."""
    mirrors: Collection[str | int] = ()
    """The first-level attributes that repeat what the mask hides."""

    def apply(self, document: Document) -> Document:
        """The document itself, if nothing of it is hidden."""
        shown = self.without_hidden(document)
        if self.actor.veils and self.kind.identifiers:
            shown = secrecy.veiled(shown)
        return shown if self.actor.sees_handles else secrecy.with_masks(shown)

    def without_hidden(self, document: Document) -> Document:
        if self.copies:
            document = clone(document)
            for place, mask in reversed(self.copies.items()):
                copy = _at(document, place)
                shown = identity_of(copy) if mask is None else dict(mask.apply(copy))
                copy.clear()
                copy.update(shown)
        if self.kind.quoted_kinds:
            document = {name: value for name, value in document.items() if name != OWNER}
        return self.mask.apply(document)

    def restore(self, written: Document, before: Document) -> Document:
        """Puts what was hidden back into a document that was written without seeing it."""
        self.mask.check_writable(written, seen := self.apply(before))
        return restored(written, seen, before)

    @property
    def hides_any(self) -> bool:
        return bool(self.mask or self.copies)

    def hides(self, path: Path) -> bool:
        """Whether what lies at this place, if anything does, may be hidden."""
        for place, mask in self.copies.items():
            rest = path[len(place) :] if path[: len(place)] == place else ()
            if rest and (rest[0] not in IDENTITY if mask is None else mask.touches_path(rest)):
                return True
        return self.mask.touches_place(path) or (bool(path) and path[0] in self.mirrors)


def view_of(actor: Actor, kind: Kind, document: Document) -> View:
    """Asks the database only for a restricted actor, and a document with copies in it."""
    mask = actor.mask(kind, document)
    view = View(actor, kind, mask, mirrors=mask.hidden_mirrors(document))
    if all(map(actor.sees_all, kind.embedded_kinds)):
        return view
    copies = [
        (place, other, copy)
        for place, other, copy in kind.embedded_in(document)
        if is_copy(copy) and not actor.sees_all(other)
    ]
    rows = {
        (other, id): row
        for other in {other for _, other, _ in copies}
        for id, row in _latest(other, {id_of_copy(c) for _, k, c in copies if k is other}).items()
    }

    def mask_of(other: Kind, copy: Document) -> Mask | None:
        row = rows.get((other, id_of_copy(copy)))
        is_hidden = row is not None and not actor.may_on(Right.VIEW, other, row)
        return None if is_hidden else actor.mask(other, row or copy)

    return replace(view, copies={place: mask_of(other, copy) for place, other, copy in copies})


def seen_by(actor: Actor, kind: Kind, document: Document) -> Document:
    return view_of(actor, kind, document).apply(document)


def owned_by(actor: Actor) -> Document:
    """For a new row of a kind that quotes others. A command's belongs to no one."""
    return {"requestedBy": actor.name, OWNER: mark_of(actor.user_id, actor.standing)}


def is_owner(actor: Actor, document: Document) -> bool:
    return matches(own_rows(actor.user_id, actor.standing), document)


def identity_of(copy: Document) -> Document:
    return {name: value for name, value in copy.items() if name in IDENTITY}


def _latest(kind: Kind, ids: set[str]) -> dict[str, Document]:
    """From the history, since a row that is deleted stays as hidden as it was."""
    changes = Change.writes().filter(kind=kind.name, entity_id__in=ids)
    last = changes.order_by("entity_id", "-pk").distinct("entity_id")
    return dict(last.values_list("entity_id", "document"))


def _at(value: Any, place: Path) -> Any:
    for step in place:
        value = value[step]
    return value
