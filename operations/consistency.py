"""Holds what is derived from the documents against them: columns, links and history."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef

from core.actions.storage import columns_of, links_of
from core.database.snapshots import snapshot
from core.documents import same
from core.kinds import KINDS, Kind
from core.models import Change, Entity, Link, RetentionCutoff

CHUNK = 1000
LINK_COLUMNS = ("relation", "target_kind", "target_id", "target_version", "dependency", "form")


def disagreements() -> Iterator[str]:
    with snapshot():
        is_history_whole = RetentionCutoff.current().at is None
        for kind in KINDS.values():
            after = 0
            while rows := list(kind.model.objects.filter(pk__gt=after).order_by("pk")[:CHUNK]):
                for entity, fault in (
                    *_of_columns(kind, rows),
                    *_of_links(kind, rows),
                    *_of_history(kind, rows, is_history_whole),
                ):
                    yield f"{kind.name} {entity.key}: {fault}"
                after = rows[-1].pk
            yield from _left_behind(kind)


def _of_columns(kind: Kind, rows: list[Entity]) -> Iterator[tuple[Entity, str]]:
    for entity in rows:
        for name, due in columns_of(kind, entity.document).items():
            held = getattr(entity, name)
            if name == "words":
                held, due = set(held.replace("'", "").split()), set(due.split())
            if held != due:
                yield entity, f"the column {name} differs from the document"


def _of_links(kind: Kind, rows: list[Entity]) -> Iterator[tuple[Entity, str]]:
    held: dict[int, Counter[Any]] = defaultdict(Counter)
    links = Link.objects.filter(owner_id__in=[e.public_id for e in rows], owner_kind=kind.name)
    for owner, *link in links.values_list("owner_pk", *LINK_COLUMNS):
        held[owner][tuple(link)] += 1
    for entity in rows:
        due = (tuple(map(link.get, LINK_COLUMNS)) for link in links_of(kind, entity.document))
        if held[entity.pk] != Counter(due):
            yield entity, "its links differ from the document's references"


def _of_history(kind: Kind, rows: list[Entity], is_whole: bool) -> Iterator[tuple[Entity, str]]:
    changes = Change.writes().filter(entity_id__in=[e.public_id for e in rows], kind=kind.name)
    counts = Counter(changes.values_list("entity_pk", flat=True))
    last = changes.order_by("entity_pk", "-pk").distinct("entity_pk")
    documents = dict(last.values_list("entity_pk", "document"))
    for entity in rows:
        if not same(documents.get(entity.pk), entity.document):
            yield entity, "its last change does not hold its document"
        if is_whole and counts[entity.pk] != entity.revision:
            yield entity, f"it has {counts[entity.pk]} changes for {entity.revision} writes"


def _left_behind(kind: Kind) -> Iterator[str]:
    rows = kind.model.objects
    links = Link.objects.filter(~Exists(rows.filter(pk=OuterRef("owner_pk"))), owner_kind=kind.name)
    for id in links.values_list("owner_id", flat=True).distinct():
        yield f"{kind.name} {id}: it is gone, and its links are not"
    changes = Change.writes().filter(kind=kind.name)
    deletes = changes.filter(entity_pk=OuterRef("entity_pk"), action=Change.Action.DELETE)
    lost = changes.filter(~Exists(rows.filter(pk=OuterRef("entity_pk"))), ~Exists(deletes))
    for id in lost.values_list("entity_id", flat=True).distinct():
        yield f"{kind.name} {id}: it is gone, and its history has no delete"
