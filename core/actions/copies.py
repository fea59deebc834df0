"""What is deleted also leaves the documents that hold it by value."""

from collections.abc import Collection
from functools import partial
from typing import Any

from core import reading
from core.actions.batch import Batch, Rule, Write
from core.actions.redaction import one_of
from core.actions.verbs import Edit, update
from core.documents import Document, path_of
from core.documents.keys import Key
from core.kinds import KINDS, Kind
from core.kinds.links import IDENTITY, id_of_copy
from core.models import Link
from core.reading.presenters import RELATIVE, Presenter


class LeavesItsHolders(Rule):
    """For a kind that others embed. An import of a holder would otherwise make it again."""

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        if writes[0].after is not None:
            return
        actor, ids = batch.actor.unrestricted(), {write.document["id"] for write in writes}
        for kind, holders in _holders(batch, ids).items():
            patch = partial(_without, kind, batch.kind, ids)
            edits = [Edit(Key(id), patch) for id in sorted(holders)]
            update(kind, edits, actor=actor, presenter=Presenter.of_record(kind, actor))


def _holders(batch: Batch, ids: set[str]) -> dict[Kind, set[str]]:
    """Upwards, since a holder's own copy in another document has the copies that it held."""
    found: dict[Kind, set[str]] = {}
    waiting = [(batch.kind, ids)]
    for target_kind, target_ids in waiting:
        links = Link.objects.filter(target_id__in=target_ids, target_kind=target_kind.name)
        owners: dict[Kind, set[str]] = {}
        for kind_name, id in links.values_list("owner_kind", "owner_id"):
            owners.setdefault(KINDS[kind_name], set()).add(id)
        for kind, own in owners.items():
            unseen = own - found.get(kind, set())
            if target_ids is not ids:
                # Thousands may refer to a holder, and few of them have a copy of it.
                unseen = _mentioning(kind, unseen, ids)
            rows = reading.versions_of(kind, unseen, actor=batch.actor.unrestricted())
            if holding := {
                id
                for id, versions in rows.items()
                for _, other, copy in kind.embedded_in(versions[-1].document)
                if other is batch.kind and _is_value_of(other, ids, copy)
            }:
                found.setdefault(kind, set()).update(holding)
                waiting.append((kind, holding))
    return found


def _mentioning(kind: Kind, among: set[str], ids: set[str]) -> set[str]:
    rows = kind.model.objects.filter(public_id__in=among).extra(
        where=["document @? %s::jsonpath"], params=[f"$.**.id ? ({one_of(ids)})"]
    )
    return set(rows.values_list("public_id", flat=True))


def _is_value_of(kind: Kind, ids: Collection[str], related: Any) -> bool:
    if not isinstance(related, dict) or id_of_copy(related) not in ids:
        return False
    if str(related.get("@type", "")).endswith("Ref") or "@referredType" in related:
        return False
    told = related.keys() - IDENTITY
    # The server gives such an address to what it makes of a value, which may have only a name.
    if str(related.get("href", "")).startswith(f"{RELATIVE}/"):
        return bool(told)
    return not (told - {"name"}).isdisjoint([*kind.shape.names, *kind.aliases])


def _without(kind: Kind, deleted_kind: Kind, ids: Collection[str], holder: Document) -> Document:
    """A relationship goes together with its other end."""
    levels = [(kind, holder), *((other, copy) for _, other, copy in kind.embedded_in(holder))]
    for own_kind, level in levels:
        for dotted in (d for d, name in own_kind.embedded.items() if name == deleted_kind.name):
            name, *inner = map(str, path_of(dotted))
            if isinstance(level.get(name), list):
                level[name] = [
                    each
                    for each in level[name]
                    if not _is_value_of(deleted_kind, ids, _end_of(each, inner))
                ]
    return holder


def _end_of(element: Any, inner: list[str]) -> Any:
    return element.get(inner[0]) if inner and isinstance(element, dict) else element
