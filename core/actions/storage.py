"""Writes a batch's rows, links and changes, in a fixed number of statements."""

from collections.abc import Iterable
from datetime import timedelta

from django.db import connection

from core.actions import previews
from core.actions.batch import Batch, Write
from core.changes import feed
from core.database import bulk
from core.database.bulk import Row
from core.documents import Document, dates, values_at
from core.documents.keys import Key, version_order
from core.editions import MARK
from core.errors import Duplicate
from core.fields import INDEXED_LENGTH
from core.kinds import Kind
from core.models import Change, Entity, Link
from core.patches.difference import difference
from core.reading.words import as_tsvector
from core.telemetry import tracing


def save(batch: Batch, writes: list[Write]) -> None:
    kind = batch.kind
    # An entity's changes never share an instant, whatever the clocks of several hosts say.
    stamps = (w.entity.updated_at + timedelta(milliseconds=1) for w in writes if w.entity)
    batch.now = max([batch.now, *stamps])
    if is_preview := previews.is_previewing():
        # A version's row is copied with all others of its id.
        previews.copy_in(kind, {write.document["id"] for write in writes})
    if writes[0].after is None:
        action, pks = Change.Action.DELETE, [_entity(write).pk for write in writes]
        if is_preview:
            bulk.delete(kind.model, id=pks)
        else:
            kind.model.objects.filter(pk__in=pks).delete()
    elif writes[0].before is None:
        action = Change.Action.CREATE
        _insert_entities(batch, writes)
    else:
        action = Change.Action.UPDATE
        bulk.update(kind.model, [_row(batch, write) for write in writes])
    _save_links(kind, writes)
    if not is_preview:
        feed.append(_change(batch, write, action.value) for write in writes)
        if kind.transient and action is Change.Action.DELETE:
            _forget_transient(kind, writes)


def replace_in_place(kind: Kind, writes: list[Write]) -> None:
    """For a redaction, which rewrites the history to match: no new revision, and no change."""
    rows = (
        columns_of(kind, write.document) | {"id": _entity(write).pk, "document": write.document}
        for write in writes
    )
    bulk.update(kind.model, list(rows))
    _save_links(kind, writes)


def _forget_transient(kind: Kind, writes: list[Write]) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {Change._meta.db_table} SET document = document - %s::text[]"
            " WHERE entity_id = ANY(%s) AND kind = %s",
            [list(kind.transient), [write.document["id"] for write in writes], kind.name],
        )


def _entity(write: Write) -> Entity:
    assert write.entity is not None
    return write.entity


def columns_of(kind: Kind, document: Document) -> Row:
    """The one place where columns are derived from a document."""
    row: Row = {}
    for path, column in kind.column_names.items():
        found = values_at(document, path)
        text = found[0] if found else None
        if text is not None and column in kind.date_columns:
            row[column] = dates.read_instant(text)
        else:
            row[column] = text and text[:INDEXED_LENGTH]
    if kind.is_versioned:
        row["version_order"] = version_order(document["version"])
    row["words"] = as_tsvector(kind.searched_texts(document), kind.identifier_values(document))
    return row | {column: derive(document) for column, derive in kind.derived.items()}


def _row(batch: Batch, write: Write) -> Row:
    """Also makes `write.entity` the row that is about to be written."""
    document, old = write.document, write.entity
    if write.mark:
        document[MARK] = write.mark
    if batch.kind.is_versioned:
        document["lastUpdate"] = dates.write(batch.now)
    row = columns_of(batch.kind, document) | {
        **write.columns,
        "document": document,
        "revision": old.revision + 1 if old else 1,
        "created_at": old.created_at if old else batch.now,
        "updated_at": batch.now,
    }
    if old:
        row["id"] = old.pk
    # By position, which spares Django a look-up of each field by its name.
    write.entity = batch.kind.model(*map(row.get, batch.kind.field_names))
    return row


def _insert_entities(batch: Batch, writes: list[Write]) -> None:
    kind = batch.kind
    key_columns = "public_id, version" if kind.is_versioned else "public_id"
    rows = (_row(batch, write) for write in writes)
    inserted = bulk.insert(kind.model, rows, f"ON CONFLICT DO NOTHING RETURNING id, {key_columns}")
    new_pks = {Key(*key): pk for pk, *key in inserted}
    for write in writes:
        entity = _entity(write)
        entity.pk = new_pks.pop(entity.key, None)
        if entity.pk is None:
            write.refuse(Duplicate(f"there is already a {kind.name} {entity.key}", "id"))
    batch.raise_errors()


def links_of(kind: Kind, document: Document | None) -> list[Row]:
    """Without the owner's columns, and without repeats."""
    if document is None:
        return []
    found = {
        (target.reference, target.key, target.dependency, target.form): None
        for target in kind.targets(document)
    }
    return [
        {
            "relation": reference.relation,
            "target_kind": reference.target_kind,
            "target_id": key.id[:INDEXED_LENGTH],
            "target_version": key.version[:INDEXED_LENGTH],
            "dependency": dependency,
            "form": form,
        }
        for reference, key, dependency, form in found
    ]


def _save_links(kind: Kind, writes: list[Write]) -> None:
    # A generator, so that the links of a large create are not all in memory at once.
    new: Iterable[tuple[Write, list[Row]]] = ((w, links_of(kind, w.after)) for w in writes)
    if writes[0].before is not None:
        new = [(write, links) for write, links in new if links != links_of(kind, write.before)]
        if outdated := [_entity(write) for write, _ in new]:
            bulk.delete(
                Link,
                owner_id=[entity.public_id for entity in outdated],
                owner_kind=[kind.name],
                owner_pk=[entity.pk for entity in outdated],
            )
    bulk.insert_plain(Link, (row for write, links in new for row in _owned(kind, write, links)))


def _owned(kind: Kind, write: Write, links: list[Row]) -> list[Row]:
    entity = _entity(write)
    owner = {"owner_kind": kind.name, "owner_pk": entity.pk, "owner_id": entity.public_id}
    return [owner | link for link in links]


def _change(batch: Batch, write: Write, action: str) -> Row:
    entity = _entity(write)
    steps = difference(write.before, write.after) if write.before and write.after else []
    return {
        "at": batch.now,
        "actor": batch.actor.name,
        "user_id": batch.actor.user_id,
        "door": batch.actor.door,
        "request_id": tracing.request_id(),
        "origin": batch.actor.origin,
        "confirmation": batch.actor.confirmation,
        "action": action,
        "kind": batch.kind.name,
        "entity_pk": entity.pk,
        "entity_id": entity.public_id,
        "version": entity.key.version,
        "document": write.document,
        "paths": [step["path"] for step in steps],
    }
