"""Related resources that are given by value, such as a router's ports.

Each becomes a resource of its own. Its parent keeps the attributes that were sent, and the two
stay alike whichever of them is written later.
"""

from collections.abc import Iterator
from dataclasses import replace
from uuid import NAMESPACE_URL, uuid4, uuid5

from core import actions
from core.actions import Batch, Edit, Rule, Write
from core.actors import Right
from core.documents import Document, Path, nested_objects, objects_at, path_of, same, spell
from core.documents.keys import Key, id_in
from core.errors import DomainError
from core.models import Link
from core.patches import Patch
from core.reading import find
from core.reading.presenters import RELATIVE, relative_href
from resources.schemas import Resource

RELATED = ("resourceRelationship.resource", "supportingResource")
IDENTITY = {"id", "href", "topicRef", "@type", "@baseType", "@schemaLocation", "@referredType"}
# Copying these between parent and child would nest a loop of resources without end.
NOT_COPIED = IDENTITY | {"resourceRelationship", "supportingResource"}
DESCRIBING = set(Resource.__annotations__) - IDENTITY - {"name"}


def is_value(related: Document) -> bool:
    """Whether it tells more of the resource than a reference does."""
    if related.get("@type", "").endswith("Ref") or "@referredType" in related:
        return False
    return not (related.get("id") or related.get("href")) or not DESCRIBING.isdisjoint(related)


def _related(document: Document | None) -> Iterator[tuple[Path, Document]]:
    for dotted in RELATED:
        yield from objects_at(document, path_of(dotted))


def _changes(before: Document, after: Document) -> Document:
    """The attributes that differ, with None for those that are gone."""
    names = (before.keys() | after.keys()) - NOT_COPIED
    return {name: after.get(name) for name in names if not same(before.get(name), after.get(name))}


def _assign(document: Document, changes: Document) -> Document:
    for name, value in changes.items():
        if value is None:
            document.pop(name, None)
        else:
            document[name] = value
    return document


def _identify_alike(write: Write) -> None:
    """A document that is imported again must find the resources that it made the first time."""
    before = {id_in(related): related for related in nested_objects(write.before, RELATED)}

    def identify(parent: Document) -> None:
        for place, related in _related(parent):
            if related and is_value(related):
                made = uuid5(NAMESPACE_URL, f"{id_in(parent)}/{spell(place)}")
                related["id"] = id_in(related) or str(made)
                if (href := before.get(related["id"], {}).get("href", "")).startswith(RELATIVE):
                    related["href"] = href
                identify(related)

    identify(write.after or {})


def _refer_to_hidden_rows(batch: Batch, write: Write) -> None:
    """A copy follows its resource, so one that the writer may not see becomes a reference."""
    if batch.actor.sees_all(batch.kind) or write.after is None:
        return
    copied = {id_in(each) for each in nested_objects(write.before, RELATED) if is_value(each)}
    new = [
        e for e in nested_objects(write.after, RELATED) if is_value(e) and id_in(e) not in copied
    ]
    held = find(batch.kind, [Key(id_in(each)) for each in new], actor=batch.actor.unrestricted())
    for related in new:
        row = held.get(Key(id_in(related)))
        if row and not batch.actor.may_on(Right.VIEW, batch.kind, row.document):
            for name in related.keys() - IDENTITY:
                del related[name]


class RelatedByValue(Rule):
    def apply(self, batch: Batch, writes: list[Write]) -> None:
        for write in writes:
            with write.noting_errors():
                if batch.actor.leniency:
                    _identify_alike(write)
                _refer_to_hidden_rows(batch, write)
                self._create_new(batch, write)

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        updates = [write for write in writes if write.before and write.after]
        for write in updates:
            self._write_through(batch, write)
        self._refresh_copies(batch, updates)

    def _create_new(self, batch: Batch, write: Write) -> None:
        known = {id_in(related) for _, related in _related(write.before)} | {write.document["id"]}
        values = [
            (place, related)
            for place, related in _related(write.after)
            if related and is_value(related) and (not id_in(related) or id_in(related) not in known)
        ]
        for _, related in values:
            related["id"] = id_in(related) or str(uuid4())
        keys = [Key(related["id"]) for _, related in values]
        held = find(batch.kind, keys, actor=batch.actor.unrestricted()) if keys else {}
        in_batch = {Key(each.document["id"]) for each in batch.writes} if keys else set()
        new = {
            key: value
            for key, value in zip(keys, values, strict=True)
            if key not in held and key not in in_batch
        }
        if new:
            self._create(batch, list(new.values()))

    def _create(self, batch: Batch, values: list[tuple[Path, Document]]) -> None:
        try:
            created = actions.create(batch.kind, [each for _, each in values], actor=batch.actor)
        except DomainError as error:
            paths = (spell((*values[f.item or 0][0], *path_of(f.path))) for f in error.faults)
            faults = [replace(f, path=path) for f, path in zip(error.faults, paths, strict=True)]
            raise type(error)(faults=faults) from None
        for (_, related), child in zip(values, created, strict=True):
            # Taken back from the child, since its own children have ids now.
            related |= {name: child.document[name] for name in related if name in child.document}
            related["href"] = relative_href(batch.kind.name, child.key)

    def _write_through(self, batch: Batch, write: Write) -> None:
        before = {id_in(related): related for related in nested_objects(write.before, RELATED)}
        changes = {
            Key(id_in(related)): changed
            for related in nested_objects(write.after, RELATED)
            # A value that is swapped for a bare reference leaves the resource as it is.
            if (old := before.get(id_in(related))) and not DESCRIBING.isdisjoint(related)
            if (changed := _changes(old, related))
        }
        held = find(batch.kind, changes, actor=batch.actor.unrestricted()) if changes else {}
        edits = [
            Edit(key, _assigning(changes[key]))
            for key, child in held.items()
            if _changes(child.document, _assign(dict(child.document), changes[key]))
        ]
        if edits:
            actions.update(batch.kind, edits, actor=batch.actor)

    def _refresh_copies(self, batch: Batch, writes: list[Write]) -> None:
        changes = {w.document["id"]: _changes(w.before or {}, w.document) for w in writes}
        parents = _holders_of(batch.kind.name, {id for id, changed in changes.items() if changed})

        def refresh(parent: Document) -> Document:
            for related in nested_objects(parent, RELATED):
                if is_value(related):
                    _assign(related, changes.get(id_in(related), {}))
            return parent

        if edits := [Edit(Key(parent), refresh) for parent in parents]:
            actions.update(batch.kind, edits, actor=batch.actor.unrestricted())


def _holders_of(kind_name: str, ids: set[str]) -> set[str]:
    """The resources that hold these by value, and those that hold them in turn."""
    holders: set[str] = set()
    while ids:
        links = Link.objects.filter(target_id__in=ids, owner_kind=kind_name, form=Link.Form.VALUE)
        ids = set(links.values_list("owner_id", flat=True)) - holders
        holders |= ids
    return holders


def _assigning(changes: Document) -> Patch:
    return lambda document: _assign(document, changes)
