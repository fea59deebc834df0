"""The one action that reaches into the past: it rewrites an entity and all its former states.

No rule runs, since a rule may not stand in the way of hiding or erasing a value.
"""

from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

from django.db import connection, transaction
from django.db.models import Max, Min, Model

from core.actions import storage
from core.actions.batch import Batch, Write
from core.actors import Actor
from core.database import bulk
from core.documents import Document, clone, dates, encode, fingerprint
from core.kinds import Kind
from core.models import Change
from core.reading import Lock, versions_of

REDACTED_AT_ONCE = 250
# So many changes are searched by one statement, which a web server gives ten seconds.
SEARCHED_AT_ONCE = 20_000
LEAVES = "unnest(%s::jsonpath[]) AS path, jsonb_path_query(document, path) AS leaf"


@dataclass
class States:
    """All that is stored of one id. The documents are changed in place."""

    current: list[Document] = field(default_factory=list)
    """One for each version; none if it is deleted."""
    others: list[Document] = field(default_factory=list)
    """Those of its history, and those that other packages keep."""
    history: dict[int, Document] = field(default_factory=dict)
    """Those of its history alone, by their changes' primary keys, oldest first."""

    @property
    def latest(self) -> list[Document]:
        return self.current or [*self.history.values()][-1:] or self.others

    def __iter__(self) -> Iterator[Document]:
        return iter([*self.current, *self.others])


def ever_matching(kinds: Collection[Kind], jsonpath: str) -> dict[str, set[str]]:
    """By kind, the ids that have or once had a document in which the path finds something.

    The history has no index for this, so it is read whole.
    """
    found: dict[str, set[str]] = {kind.name: set() for kind in kinds}
    test = "kind = ANY(%s) AND document @? %s::jsonpath"
    for kind_name, id in _scan(Change, "kind, entity_id", test, [list(found), jsonpath]):
        found[kind_name].add(id)
    return found


def ever_referring(kind: Kind, ids: Collection[str]) -> set[str]:
    """The ids of those that have, had or were to have a copy of any of these, or a reference."""
    found = {id for (id,) in _referring("entity_id", kind, ids)}
    for chunk in in_chunks(ids):
        anywhere = (f"exists(@{each[1:]} ? ({one_of(chunk)}))" for each in _paths_of_ids(kind))
        path = f"$ ? ({' || '.join(anywhere)})"
        found.update(*(finder(path) for finder in kind.finders))
    return found


def changes_referring(kind: Kind, ids: Collection[str]) -> set[int]:
    return {pk for (pk,) in _referring("id", kind, ids)}


def _referring(column: str, kind: Kind, ids: Collection[str]) -> Iterable[tuple[Any, ...]]:
    test = f"kind = %s AND EXISTS (SELECT FROM {LEAVES} WHERE leaf #>> '{{}}' = ANY(%s))"
    return _scan(Change, column, test, [kind.name, _paths_of_ids(kind), list(ids)]) if ids else ()


def _paths_of_ids(kind: Kind) -> list[str]:
    return sorted({f"$.{dotted.partition('.')[0]}.**.id" for dotted in kind.embedded})


def texts_held(
    kind: Kind, jsonpaths: list[str], texts: Collection[str], but: Collection[str]
) -> set[str]:
    """Those of the texts that present entities have at these places, but for some entities."""
    text, test = "leaf #>> '{}'", "public_id <> ALL(%s) AND leaf #>> '{}' = ANY(%s)"
    parameters = [jsonpaths, list(but), list(texts)]
    return {e for (e,) in (_scan(kind.model, text, test, parameters, LEAVES) if texts else ())}


def _scan(
    model: type[Model], columns: str, test: str, parameters: list[Any], *joined: str
) -> Iterator[tuple[Any, ...]]:
    ends = model._default_manager.aggregate(first=Min("pk"), last=Max("pk"))
    source = ", ".join([model._meta.db_table, *joined])
    query = f"SELECT DISTINCT {columns} FROM {source} WHERE {test} AND id >= %s AND id < %s"
    with connection.cursor() as cursor:
        for start in range(ends["first"] or 1, (ends["last"] or 0) + 1, SEARCHED_AT_ONCE):
            cursor.execute(query, [*parameters, start, start + SEARCHED_AT_ONCE])
            yield from cursor.fetchall()


def one_of(values: Iterable[object]) -> str:
    """A JSON path's test of its current item."""
    return " || ".join(f"@ == {encode(each).decode()}" for each in values)


def in_chunks(ids: Collection[str]) -> Iterator[list[str]]:
    ordered = sorted(ids)
    for start in range(0, len(ordered), REDACTED_AT_ONCE):
        yield ordered[start : start + REDACTED_AT_ONCE]


@contextmanager
def redacting(
    kind: Kind, ids: Collection[str], *, actor: Actor, is_announced: bool = False
) -> Iterator[dict[str, States]]:
    """Locks the rows, gives their states by id, and stores what the caller has changed in them.

    An announced change of a present document is a write, with its history entry and its events.
    """
    with transaction.atomic(), ExitStack() as keepers:
        held = versions_of(kind, ids, actor=actor.unrestricted(), lock=Lock.UPDATE)
        writes = [Write(e, e.document, clone(e.document)) for each in held.values() for e in each]
        rows = Change.writes().filter(kind=kind.name, entity_id__in=ids).order_by("pk")
        changes = [
            (e, fingerprint(e.document)) for e in rows.only("entity_id", "document", "paths")
        ]
        states = {id: States() for id in ids}
        for write in writes:
            states[write.document["id"]].current.append(write.document)
        for change, _ in changes:
            states[change.entity_id].others.append(change.document)
            states[change.entity_id].history[change.pk] = change.document
        for keeper in kind.keepers:
            for document in keepers.enter_context(keeper(ids)):
                states[document["id"]].others.append(document)
        yield states
        bulk.update(Change, [_row_of(e) for e, was in changes if fingerprint(e.document) != was])
        if changed := [write for write in writes if write.is_change]:
            if is_announced:
                storage.save(Batch(kind, actor, dates.now(), changed), changed)
            else:
                storage.replace_in_place(kind, changed)


def _row_of(change: Change) -> bulk.Row:
    paths = (_without_lost_names(each, change.document) for each in change.paths)
    return {"id": change.pk, "document": change.document, "paths": list(dict.fromkeys(paths))}


def _without_lost_names(pointer: str, document: Document) -> str:
    """The attributes within a value that is gone may have been named after a person."""
    _, attribute, *rest = pointer.split("/")
    kept, value = ["", attribute], document.get(attribute)
    for step in rest:
        if isinstance(value, list) and step.isdecimal():
            value = value[int(step)] if int(step) < len(value) else None
        elif isinstance(value, dict) and step in value:
            value = value[step]
        else:
            break
        kept.append(step)
    return "/".join(kept)
