"""Keeps a strongly typed service's attributes and its characteristics alike."""

from collections.abc import Collection, Mapping
from typing import Any

from catalog.characteristics import Characteristic
from core.actions import Batch, Write
from core.actors.restoring import not_writable
from core.documents import Document, clone, same, type_name_of
from core.documents.secrecy import MASK, is_handle
from core.kinds.mirrors import entries_named, extensions, follow_entries, value_in
from inventory.conformance import CHARACTERISTICS


def mirror(
    batch: Batch, write: Write, declared: Mapping[str, Characteristic], secret: Collection[str]
) -> None:
    """Whichever of the two the write changes, the other follows. Secrets are still sealed here."""
    kind, before = batch.kind, write.before or {}
    # In an order that does not depend on the sender's, so that a repeat changes nothing.
    for name in sorted({*extensions(kind, write.document), *extensions(kind, before)}):
        is_secret = name in secret or is_handle(before.get(name))
        if name not in declared and not is_secret:
            continue
        if (
            before
            and write.changes(name)
            and batch.actor.mask(kind, before).touches(CHARACTERISTICS)
        ):
            raise not_writable(name)
        _mirror_one(batch, write, name, declared.get(name), is_secret)


def _mirror_one(
    batch: Batch, write: Write, name: str, declared: Characteristic | None, is_secret: bool
) -> None:
    kind, document = batch.kind, write.document
    old, new = (entries_named(kind, side, name) for side in (write.before or {}, document))
    if is_secret and document.get(name) == MASK and (new or old):
        document[name] = value_in(new or old)
    value, entries_changed = document.get(name), not same(value_in(old), value_in(new))
    if value is None:
        # A write that lists the characteristics itself has moved it there.
        if write.named and {CHARACTERISTICS, *kind.aliases}.isdisjoint(write.named):
            _put(write, name, [])
    elif not new:
        is_as_it_was = old and (not write.changes(name) or same(value, value_in(old)))
        _put(write, name, clone(old) if is_as_it_was else [_entry(name, value, old, declared)])
    elif same(value, value_in(new)):
        return
    elif write.changes(name) and not entries_changed:
        _put(write, name, [_entry(name, value, new, declared)])
    # A whole document with both may be a repeat of one that changed the attribute.
    elif entries_changed and not (
        write.changes(name) or name in write.named or batch.actor.leniency
    ):
        follow_entries(kind, document, name)


def _entry(
    name: str, value: Any, former: list[Document], declared: Characteristic | None
) -> Document:
    type_name = (declared and declared.type_name) or type_name_of(value)
    entry = former[0] if former else {"name": name, "valueType": type_name}
    return entry | {"value": clone(value)}


def _put(write: Write, name: str, entries: list[Document]) -> None:
    """Where it stands, or else where it stood."""
    held = write.document.get(CHARACTERISTICS, [])
    sides = held, (write.before or {}).get(CHARACTERISTICS, [])
    places = (n for side in sides for n, entry in enumerate(side) if entry.get("name") == name)
    position, others = next(places, len(held)), [e for e in held if e.get("name") != name]
    if entries or held:
        write.document[CHARACTERISTICS] = [*others[:position], *entries, *others[position:]]
