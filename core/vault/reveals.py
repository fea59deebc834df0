"""Shows a secret to someone who has the right to it, and writes that into the history."""

from collections.abc import Collection, Iterable
from typing import Any

from django.db import transaction

from core import reading
from core.actors import Actor
from core.database import bulk
from core.documents import dates, quote
from core.documents.keys import Key
from core.documents.secrecy import is_handle
from core.errors import Forbidden, NotFound
from core.kinds import Kind
from core.models import Change, Entity
from core.telemetry import tracing
from core.vault.storage import opened

REVEAL = "reveal"
"""The right, in a kind that has `characteristics`."""


def secret_names(kind: Kind, entity: Entity, actor: Actor) -> list[str]:
    """Of the entity's own secrets, those that the actor may reveal."""
    document = entity.document
    if not (kind.characteristics and actor.may_on(REVEAL, kind, document)):
        return []
    entries = actor.mask(kind, document).apply(document).get(kind.characteristics, [])
    return list(dict.fromkeys(each["name"] for each in entries if is_handle(each.get("value"))))


@transaction.atomic
def reveal(kind: Kind, key: Key, name: str, *, actor: Actor) -> Any:
    """A characteristic that is given several times has a list."""
    entity = reading.get(kind, key, actor=actor)
    if not actor.may_on(REVEAL, kind, entity.document):
        raise Forbidden(f"your roles do not allow you to reveal the secrets of this {kind.name}")
    if name not in secret_names(kind, entity, actor):
        raise NotFound(f"the {kind.name} has no secret {quote(name)}", "name")
    [document] = opened(kind, [entity.document])
    values = [e.get("value") for e in document[kind.characteristics] if e.get("name") == name]
    if any(map(is_handle, values)):
        raise NotFound(f"the value of {quote(name)} is lost; write it again", "name")
    note_reveals(kind, [(entity.pk, entity.public_id, [name])], actor=actor)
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
