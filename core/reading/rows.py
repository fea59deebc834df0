"""The ways to read entities. Each passes through the actor's row filter."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from enum import StrEnum
from typing import Any

from django.db import connection
from django.db.models import Exists, OuterRef, Q, QuerySet

from core.actors import Actor
from core.database import prepared_cursor
from core.database.locks import locking_clause
from core.documents import UNSTORABLE_CHARACTER, decode
from core.documents.keys import Key, version_order
from core.errors import NotFound
from core.filters import EVERYTHING, Filter, matches
from core.filters.sql import Matches
from core.kinds import Kind
from core.models import Entity
from core.reading.words import has_words


class Lock(StrEnum):
    NONE = ""
    REFER = "FOR KEY SHARE"
    """Keeps a row from being deleted while a reference to it is written."""
    UPDATE = "FOR NO KEY UPDATE"
    EXCLUSIVE = "FOR UPDATE"


def visible(
    kind: Kind, actor: Actor, where: Filter = EVERYTHING, *, every_version: bool = False
) -> QuerySet[Any]:
    """The rows that the actor may see; of a versioned kind, the highest such version of each."""
    everything = kind.model.objects.defer("words")
    rows = _narrowed(everything, kind, actor.row_filter(kind, where))
    if not kind.is_versioned:
        return rows
    higher = _narrowed(everything, kind, actor.row_filter(kind)).filter(
        public_id=OuterRef("public_id"), version_order__gt=OuterRef("version_order")
    )
    return (
        rows.annotate(superseded=Exists(higher)) if every_version else rows.filter(~Exists(higher))
    )


def _narrowed(rows: QuerySet[Any], kind: Kind, where: Filter) -> QuerySet[Any]:
    return rows if where == EVERYTHING else rows.filter(Matches(where, kind))


def searching(kind: Kind, actor: Actor, text: str) -> Q:
    """For `filter()`: an id, or the beginnings of words."""
    if not (text := UNSTORABLE_CHARACTER.sub(" ", text).strip()):
        return Q()
    # A whole id with a number in it is meant as that, and not as words.
    if re.search("[0-9]", text) and versions_of(kind, [text], actor=actor):
        return Q(public_id=text)
    mask = actor.mask_of_any(kind)
    if any(mask.touches(dotted.partition(".")[0]) for dotted in kind.searched):
        return Q(public_id=text) | Q(name__icontains=text)
    return Q(public_id=text) | Q(has_words(text))


def get(kind: Kind, key: Key, *, actor: Actor) -> Entity:
    entity = find(kind, [key], actor=actor).get(key)
    if entity is None:
        raise not_found(kind, key)
    return entity


def not_found(kind: Kind, key: Key) -> NotFound:
    return NotFound(f"there is no {kind.name} {key}")


def find(
    kind: Kind, keys: Collection[Key], *, actor: Actor, lock: Lock = Lock.NONE
) -> dict[Key, Entity]:
    """Those of the entities that exist and that the actor may see, in one query."""
    versions = versions_of(kind, {key.id for key in keys}, actor=actor, lock=lock)
    return {
        key: entity
        for key in keys
        for entity in versions.get(key.id, ())
        if not key.version or key.version == entity.key.version
    }


def versions_of(
    kind: Kind, ids: Iterable[str], *, actor: Actor, lock: Lock = Lock.NONE
) -> dict[str, list[Entity]]:
    """The visible rows under each id, lowest version first."""
    row_filter = actor.row_filter(kind)
    found: dict[str, list[Entity]] = defaultdict(list)
    for entity in _fetch(
        kind, [each for each in ids if not UNSTORABLE_CHARACTER.search(each)], lock
    ):
        if matches(row_filter, entity.document):
            found[entity.public_id].append(entity)
    for versions in found.values():
        if len(versions) > 1:
            versions.sort(key=lambda entity: version_order(entity.key.version))
            mark_superseded(versions)
    return dict(found)


def mark_superseded(versions: list[Entity]) -> None:
    """Takes the versions that a reader may see, lowest first."""
    for entity in versions:
        entity.superseded = entity is not versions[-1]


def _fetch(kind: Kind, ids: list[str], lock: Lock) -> list[Entity]:
    """Plain SQL: building this query through the ORM takes longer than running it."""
    if not ids:
        return []
    names = [name for name in kind.field_names if name != "words"]
    with prepared_cursor() as cursor:
        # Locking in one order keeps two batches from waiting for each other.
        cursor.execute(
            f"SELECT {', '.join(names)} FROM {kind.model._meta.db_table}"
            f" WHERE public_id = ANY(%s) ORDER BY public_id, id {locking_clause(lock)}",
            [ids],
        )
        entities = [kind.model.from_db(connection.alias, names, row) for row in cursor.fetchall()]
    for entity in entities:
        entity.document = decode(entity.document)
    return entities
