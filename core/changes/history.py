"""An entity's past, read from the change log and through the actor's row filter."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db.models import (
    BooleanField,
    Expression,
    F,
    Func,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    Value,
)

from core.actors import Actor, Door
from core.actors.masks import PARTIES, Mask
from core.documents import UNSTORABLE_CHARACTER, Document, dates
from core.documents.keys import Key, version_order
from core.editions import MARK
from core.errors import BadQuery, NotFound
from core.filters import EVERYTHING
from core.filters.sql import Matches
from core.kinds import Kind
from core.models import Change, RetentionCutoff
from core.patches.paths import pointer_of
from core.reading import not_found

# Those of a pointer that a mask could hide; see `Mask`.
STEPS = "string_to_array(regexp_replace(path, '(haracteristic/[0-9]+)/value', '\\1', 'g'), '/')"


def changes_of(kind: Kind, key: Key, *, actor: Actor, with_reveals: bool = False) -> QuerySet[Any]:
    """Each with the document that the actor could see before it, as `previous`."""
    changes = of_rows = _of_visible_rows(kind, key, actor)
    if (row_filter := actor.row_filter(kind)) != EVERYTHING:
        changes = changes.filter(Matches(row_filter))
    if mask := actor.mask_of_any(kind):
        changes = changes.filter(
            ~Q(action=Change.Action.UPDATE) | Q(_changes_more_than(kind, mask))
        )
    earlier = changes.filter(entity_pk=OuterRef("entity_pk"), pk__lt=OuterRef("pk")).order_by("-pk")
    if key.version:
        changes = changes.filter(version=key.version)
    if not changes.exists():
        raise not_found(kind, key)
    if with_reveals and kind.characteristics and not mask.touches(kind.characteristics):
        own = Change.objects.filter(entity_id=key.id, kind=kind.name, action=Change.Action.REVEAL)
        changes |= own.filter(entity_pk__in=of_rows.values("entity_pk"))
    return changes.annotate(previous=Subquery(earlier.values("document")[:1]))


def hides_names(kind: Kind, actor: Actor) -> bool:
    """Whoever may not see the other parties does not learn the names of staff either."""
    return actor.mask_of_any(kind).touches(PARTIES)


def confirmation_of(change: Change, kind: Kind, actor: Actor) -> Document | None:
    """Empty if the change was only recorded. None if that is not known, or not for this reader."""
    if change.confirmation is None:
        return None if change.door == Door.ACTIVATION or hides_names(kind, actor) else {}
    confirmation: Document = change.confirmation
    if hides_names(kind, actor):
        return None
    if actor.mask_of_any(kind) and "notSent" in confirmation:
        return confirmation | {"notSent": []}
    return confirmation


def _changes_more_than(kind: Kind, mask: Mask) -> Func:
    """That there was a change of only hidden attributes would tell of them."""
    hidden = [*mask.attributes, *([PARTIES] if mask.own_party else []), "lastUpdate", MARK]
    names: Expression = Value([pointer_of((name,))[1:] for name in hidden], ArrayField(TextField()))
    if kind.characteristics in mask.attributes:
        # A strongly typed entity has them as first-level attributes too.
        standard = " || ".join(f'@ == "{name}"' for name in sorted(kind.standard_names))
        mirrors = Func(
            F("document"),
            Value(f"$.{kind.characteristics}.name ? (!({standard}))"),
            template="ARRAY(SELECT jsonb_path_query(%(expressions)s::jsonpath) #>> '{}')",
        )
        names = Func(names, mirrors, function="array_cat")
    return Func(
        F("paths"),
        names,
        arg_joiner=f") AS path WHERE NOT ({STEPS} && ",
        template="EXISTS (SELECT FROM unnest(%(expressions)s))",
        output_field=BooleanField(),
    )


def are_visible(kind: Kind, changes: Collection[Change], *, actor: Actor) -> dict[int, bool]:
    """By primary key, whether the rows of these changes are within the actor's filter now."""
    own = Change.writes().filter(kind=kind.name, entity_id__in={each.entity_id for each in changes})
    last = Change.objects.filter(Matches(actor.row_filter(kind)), pk__in=_last_of_each_row(own))
    visible = set(last.values_list("entity_pk", flat=True))
    return {each.entity_pk: each.entity_pk in visible for each in changes}


def as_of(kind: Kind, key: Key, instant: datetime, *, actor: Actor) -> Document:
    if (cutoff := RetentionCutoff.current().at) and instant < cutoff:
        raise BadQuery(f"history is kept from {dates.write(cutoff)} on", "asOf")
    last = _last_of_each_row(_of_visible_rows(kind, key, actor).filter(at__lte=instant))
    standing = Change.objects.filter(Matches(actor.row_filter(kind)), pk__in=last)
    standing = standing.exclude(action=Change.Action.DELETE)
    versions = {change.version: change.document for change in standing}
    version = key.version or max(versions, key=version_order, default=None)
    if version not in versions:
        raise NotFound(f"there was no {kind.name} {key} at that time")
    document: Document = versions[version]
    return document


def _of_visible_rows(kind: Kind, key: Key, actor: Actor) -> QuerySet[Change]:
    """A row that has left the actor's filter takes its past along."""
    row_filter = actor.row_filter(kind)
    if UNSTORABLE_CHARACTER.search(key.id + key.version):
        raise not_found(kind, key)
    changes = Change.writes().filter(entity_id=key.id, kind=kind.name)
    if row_filter == EVERYTHING:
        return changes
    visible = Change.objects.filter(Matches(row_filter), pk__in=_last_of_each_row(changes))
    return changes.filter(entity_pk__in=visible.values("entity_pk"))


def _last_of_each_row(changes: QuerySet[Change]) -> QuerySet[Any]:
    return changes.order_by("entity_pk", "-pk").distinct("entity_pk").values("pk")
