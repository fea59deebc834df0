"""An entity's past, read from the change log and through the actor's row filter."""

from datetime import datetime
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from core.actors import Actor, Right
from core.documents import UNSTORABLE_CHARACTER, Document
from core.errors import NotFound
from core.filters import EVERYTHING
from core.filters.sql import Matches
from core.keys import Key, version_order
from core.kinds import Kind
from core.models import Change
from core.reading import not_found


def changes_of(kind: Kind, key: Key, *, actor: Actor) -> QuerySet[Any]:
    """Each with the document that the actor could see before it, as `previous`."""
    changes = _of_visible_rows(kind, key, actor)
    if (row_filter := actor.row_filter(Right.VIEW, kind)) != EVERYTHING:
        changes = changes.filter(Matches(row_filter))
    earlier = changes.filter(entity_pk=OuterRef("entity_pk"), pk__lt=OuterRef("pk")).order_by("-pk")
    if key.version:
        changes = changes.filter(version=key.version)
    if not changes.exists():
        raise not_found(kind, key)
    return changes.annotate(previous=Subquery(earlier.values("document")[:1]))


def as_of(kind: Kind, key: Key, instant: datetime, *, actor: Actor) -> Document:
    last = _last_of_each_row(_of_visible_rows(kind, key, actor).filter(at__lte=instant))
    standing = Change.objects.filter(Matches(actor.row_filter(Right.VIEW, kind)), pk__in=last)
    standing = standing.exclude(action=Change.Action.DELETE)
    versions = {change.version: change.document for change in standing}
    version = key.version or max(versions, key=version_order, default=None)
    if version not in versions:
        raise NotFound(f"there was no {kind.name} {key} at that time")
    document: Document = versions[version]
    return document


def _of_visible_rows(kind: Kind, key: Key, actor: Actor) -> QuerySet[Change]:
    """A row that has left the actor's filter takes its past along."""
    row_filter = actor.row_filter(Right.VIEW, kind)
    if UNSTORABLE_CHARACTER.search(key.id + key.version):
        raise not_found(kind, key)
    changes = Change.objects.filter(entity_id=key.id, kind=kind.name)
    if row_filter == EVERYTHING:
        return changes
    visible = Change.objects.filter(Matches(row_filter), pk__in=_last_of_each_row(changes))
    return changes.filter(entity_pk__in=visible.values("entity_pk"))


def _last_of_each_row(changes: QuerySet[Change]) -> QuerySet[Any]:
    return changes.order_by("entity_pk", "-pk").distinct("entity_pk").values("pk")
