"""Writes what an actor may see of a job's subject to a file, from one snapshot."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from django.db.models import Q, QuerySet

from catalog.kinds import JSON_SCHEMA, SPECIFICATION
from core import reading, vault
from core.actors import Actor, Right
from core.actors.views import view_of
from core.api.filtering import bound
from core.database.snapshots import snapshot
from core.documents import Document, clone, values_at
from core.documents.keys import Key
from core.documents.secrecy import MASK, has_handles, is_handle
from core.errors import BadQuery, Forbidden
from core.filters import Filter, all_of, equals, parse_query
from core.kinds import KINDS, Kind
from core.kinds.links import id_of_copy
from core.models import Entity
from core.reading.presenters import Presenter
from jobs import secrets
from jobs.formats import CSV, JSON, JSON_LINES, Format, documents
from jobs.scopes import SCOPES, Subject
from jobs.sheets import writing

VALUE_SCHEMAS = ("serviceSpecCharacteristic", "@valueSchemaLocation")
CHUNK = 500
NOT_FILTERS = ("fields", "sort", "offset", "limit", "after", "asOf")
UPWARDS = {("serviceCategory", "parentId"), ("serviceCandidate", "category")}

Parts = list[tuple[Kind, Iterator[Document]]]
Reveal = tuple[int, str, set[str]]


def read_filter(text: str) -> Filter:
    try:
        query = parse_query(text.strip().removeprefix("?"), NOT_FILTERS)
        if query.parameters:
            raise BadQuery(f"is a filter, and cannot have {min(query.parameters)}")
    except BadQuery as error:
        raise BadQuery(error.message, "query") from None
    return query.filter


def export(
    job: Document,
    format: Format,
    path: Path,
    actor: Actor,
    base_url: str,
    report: Callable[[float, Document], None],
) -> int:
    """Gives the number of entities."""
    done, with_secrets = 0, job.get("includeSecrets") is True
    revealed: dict[Kind, list[Reveal]] = defaultdict(list)
    if with_secrets:
        secrets.require_reveal(actor)

    def shown(kind: Kind, rows: QuerySet[Any]) -> Iterator[Document]:
        nonlocal done
        # References that the server writes stay relative, so that they fit wherever they land.
        presenter, placed = Presenter(kind, actor), Presenter(kind, actor, base_url)
        entities = rows.only("public_id", "document").iterator(CHUNK)
        if with_secrets and kind.characteristics:
            entities = _opened(kind, entities, actor, revealed[kind])
        for entity in entities:
            yield presenter.show_document(entity.document, placed.href_of(entity))
            if (done := done + 1) % CHUNK == 0:
                report(done / total, {"exported": done})

    with snapshot():
        chosen = _rows(job, actor, base_url)
        counts = {kind: rows.count() for kind, rows in chosen.items()}
        total = sum(counts.values())
        parts: Parts = [(kind, shown(kind, rows)) for kind, rows in chosen.items()]
        if format is JSON:
            documents.write_export(parts, path)
        elif format is JSON_LINES:
            documents.write_lines(parts, path)
        elif format is CSV:
            writing.write_csv(parts, path)
        else:
            writing.write_workbook(parts, counts, path)
    for kind, own in revealed.items():
        vault.note_reveals(kind, own, actor=actor)
    return done


def _opened(
    kind: Kind, entities: Iterator[Entity], actor: Actor, revealed: list[Reveal]
) -> Iterator[Entity]:
    """With the secrets of those that the actor may reveal, each of which it adds to the list."""
    while chunk := list(islice(entities, CHUNK)):
        allowed = [each for each in chunk if actor.may_on(vault.REVEAL, kind, each.document)]
        own = _without_secrets_of_others(kind, [each.document for each in allowed])
        for entity, sealed, clear in zip(allowed, own, vault.opened(kind, own), strict=True):
            seen = view_of(actor, kind, sealed).without_hidden(sealed)
            if names := {
                e["name"] for _, e in vault.entries_of(kind, seen) if is_handle(e.get("value"))
            }:
                revealed.append((entity.pk, entity.public_id, names))
                entity.document = clear
        yield from chunk


def _without_secrets_of_others(kind: Kind, documents: list[Document]) -> list[Document]:
    """A row that is held here has rights and a history of its own, also for copies of it."""
    documents = [clone(each) if has_handles(each) else each for each in documents]
    copied = [
        (id_of_copy(holder), entry)
        for document in documents
        for holder, entry in vault.entries_of(kind, document)
        if holder is not document and is_handle(entry.get("value"))
    ]
    rows = kind.model.objects.filter(public_id__in={id for id, _ in copied})
    held = set(rows.values_list("public_id", flat=True))
    for entry in (entry for id, entry in copied if id in held):
        entry["value"] = MASK
    return documents


def _rows(job: Document, actor: Actor, base_url: str) -> dict[Kind, QuerySet[Any]]:
    scope = SCOPES[job["scope"]]
    subject = scope.subject(job.get("path", ""))
    reached = _reached(subject, scope.kinds, actor) if subject.root else None
    kinds = [k for k in (scope.kinds if reached else subject.kinds) if actor.may(Right.VIEW, k)]
    if not kinds:
        raise Forbidden(f"your roles do not allow you to view a {subject.kinds[0].name}")
    chosen = {}
    for kind in kinds:
        where = bound(read_filter(job.get("query", "")), Presenter(kind, actor, base_url))
        if reached:
            where = all_of([where, equals("id", *reached[kind])])
        rows = reading.visible(kind, actor, where, every_version=True)
        rows = rows.filter(reading.searching(kind, actor, job.get("search", "")))
        if subject.root and subject.root.version and kind in subject.kinds:
            rows = rows.filter(~Q(public_id=subject.root.id) | Q(version=subject.root.version))
        chosen[kind] = rows.order_by(*(("public_id", "version_order") * kind.is_versioned), "pk")
    return chosen


def _reached(subject: Subject, kinds: tuple[Kind, ...], actor: Actor) -> dict[Kind, set[str]]:
    """Downwards only: a category leads to its children and candidates, but not to its parent."""
    assert subject.root is not None
    found: dict[Kind, set[str]] = {kind: set() for kind in kinds}
    waiting = [(subject.kinds[0], reading.get(subject.kinds[0], subject.root, actor=actor))]
    found[subject.kinds[0]].add(subject.root.id)
    for kind, entity in waiting:
        targets = [
            (KINDS[target.reference.target_kind], Key(target.key.id))
            for target in kind.targets(entity.document)
            if KINDS.get(target.reference.target_kind) in kinds
            and (kind.name, target.reference.relation) not in UPWARDS
        ]
        for other, key in targets:
            if key.id not in found[other] and actor.may(Right.VIEW, other):
                found[other].add(key.id)
                versions = reading.versions_of(other, [key.id], actor=actor).get(key.id, [])
                waiting += [(other, version) for version in versions]
        if kind is SPECIFICATION and actor.may(Right.VIEW, JSON_SCHEMA):
            locations = values_at(entity.document, ("targetServiceSchema", "@schemaLocation"))
            locations += values_at(entity.document, VALUE_SCHEMAS)
            schemas = reading.visible(JSON_SCHEMA, actor, equals("location", *locations))
            found[JSON_SCHEMA].update(schemas.values_list("public_id", flat=True))
    return found
