"""Shows a secret to someone who has the right to it, and writes that into the history."""

from collections.abc import Collection, Iterable
from typing import Any

from django.db import transaction

from core import reading
from core.actors import Actor, Right
from core.database import bulk
from core.documents import Document, dates, quote
from core.documents.keys import Key
from core.documents.secrecy import is_handle
from core.errors import Forbidden, NotFound
from core.kinds import Kind
from core.kinds.mirrors import entries_named
from core.models import Change, Entity
from core.telemetry import tracing
from core.vault.storage import entries_of, opened

REVEAL = "reveal"
"""The right, in a kind that has `characteristics`."""
NOT_YET_MADE = 0


def secret_names(kind: Kind, document: Document, actor: Actor) -> list[str]:
    """Of an entity's own secrets, those that the actor may reveal."""
    if not (kind.characteristics and actor.may_on(REVEAL, kind, document)):
        return []
    mask = actor.mask(kind, document)
    entries = [] if mask.touches(kind.characteristics) else _own(kind, mask.apply(document))
    return list(dict.fromkeys(each["name"] for each in entries if is_handle(each.get("value"))))


def _own(kind: Kind, document: Document) -> list[Document]:
    return [entry for holder, entry in entries_of(kind, document) if holder is document]


@transaction.atomic
def reveal(kind: Kind, key: Key, name: str, *, actor: Actor) -> Any:
    """A characteristic that is given several times has a list."""
    entity = reading.get(kind, key, actor=actor)
    return _reveal(kind, entity.pk, entity.document, name, actor)


@transaction.atomic
def reveal_pending(kind: Kind, document: Document, name: str, *, actor: Actor) -> Any:
    """From a state that is still to be recorded, perhaps as a new entity."""
    actor.require(Right.VIEW, kind)
    held = kind.model.objects.filter(public_id=document["id"]).first()
    if held:
        _require_right(kind, held.document, actor)
    return _reveal(kind, held.pk if held else NOT_YET_MADE, document, name, actor)


def adopt_reveals(kind: Kind, entity: Entity) -> None:
    """Puts those from before the entity was made into its history."""
    early = Change.objects.filter(entity_id=entity.public_id, entity_pk=NOT_YET_MADE)
    early.filter(kind=kind.name, action=Change.Action.REVEAL).update(entity_pk=entity.pk)


def _require_right(kind: Kind, document: Document, actor: Actor) -> None:
    if not actor.may_on(REVEAL, kind, document):
        raise Forbidden(f"your roles do not allow you to reveal the secrets of this {kind.name}")


def _reveal(kind: Kind, pk: int, document: Document, name: str, actor: Actor) -> Any:
    _require_right(kind, document, actor)
    if name not in secret_names(kind, document, actor):
        raise NotFound(f"the {kind.name} has no secret {quote(name)}", "name")
    [document] = opened(kind, [document])
    values = [e.get("value") for e in entries_named(kind, document, name)] or [document[name]]
    if any(map(is_handle, values)):
        raise NotFound(f"the value of {quote(name)} is lost; write it again", "name")
    note_reveals(kind, [(pk, document["id"], [name])], actor=actor)
    return values[0] if len(values) == 1 else values


def note_reveals(
    kind: Kind, revealed: Iterable[tuple[int, str, Collection[str]]], *, actor: Actor
) -> None:
    """Takes each entity's primary key and id, and the names of its secrets."""
    common = {
        "at": dates.now(),
        "actor": actor.name,
        "user_id": actor.user_id,
        "door": actor.door,
        "request_id": tracing.request_id(),
        "origin": "",
        "action": Change.Action.REVEAL.value,
        "kind": kind.name,
        "version": "",
        "paths": [],
    }
    rows = (
        common | {"entity_pk": pk, "entity_id": id, "document": {"revealed": sorted(names)}}
        for pk, id, names in revealed
    )
    bulk.insert(Change, rows)
