"""Keeps a strongly typed service's attributes and its characteristics alike."""

from collections.abc import Collection, Mapping
from typing import Any

from django.utils.crypto import salted_hmac

from catalog.characteristics import Characteristic
from core.actions import Batch, Write, is_previewing
from core.actors.restoring import not_writable
from core.documents import Document, clone, fingerprint, same, type_name_of
from core.documents.secrecy import MASK, is_handle
from core.errors import Invalid
from core.kinds.mirrors import entries_named, extensions, follow_entries, value_in
from inventory.conformance import ANOTHER_VALUE, CHARACTERISTICS, agree
from inventory.models import Service

ATTRIBUTE, ENTRY = "attribute", "entry"
OTHER = {ATTRIBUTE: ENTRY, ENTRY: ATTRIBUTE}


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
    kind, document, before = batch.kind, write.document, write.before or {}
    old, new = (entries_named(kind, side, name) for side in (before, document))
    if is_secret and document.get(name) == MASK and (new or old):
        document[name] = value_in(new or old)
    value, was = document.get(name), before.get(name)
    were_alike = was is not None and bool(old) and _agree(declared, was, old)
    is_patched_alone = bool(write.named) and not _names_the_list(batch, write)
    if value is None:
        # A write that lists the characteristics itself has moved it there.
        if is_patched_alone and were_alike:
            _put(write, name, [])
    elif not new:
        is_as_it_was = old and (not write.changes(name) or same(value, value_in(old)))
        _put(write, name, clone(old) if is_as_it_was else [_entry(name, value, old, declared)])
    elif _agree(declared, value, new):
        return
    elif were_alike:
        leader = _leader(batch, write, name, is_secret)
        if leader == ATTRIBUTE:
            _put(write, name, [_entry(name, value, new, declared)])
        elif leader == ENTRY:
            follow_entries(kind, document, name)
    # Otherwise the attribute may only share the name, and neither value is given up for the other.
    elif write.changes(name) and (
        is_patched_alone if was is None else _replaces_a_default(declared, value, new)
    ):
        _put(write, name, [_entry(name, value, new, declared)])


def _names_the_list(batch: Batch, write: Write) -> bool:
    return not {CHARACTERISTICS, *batch.kind.aliases}.isdisjoint(write.named)


def _agree(declared: Characteristic | None, value: Any, entries: list[Document]) -> bool:
    if same(value, value_in(entries)):
        return True
    return declared is not None and agree(declared, value, [e.get("value") for e in entries])


def _replaces_a_default(
    declared: Characteristic | None, value: Any, entries: list[Document]
) -> bool:
    """The first release filled in the default beside the attribute."""
    if declared is None or not same(entries, [declared.default()]):
        return False
    return not any(declared.objections(value))


def _leader(batch: Batch, write: Write, name: str, is_secret: bool) -> str | None:
    """Of two that were alike and now differ, the one that the writer changed.

    A client that changed one in a whole document sends the other's old value again with each
    repeat. That looks like a change of the other, so the service remembers what was superseded.
    """
    row = Service.objects.filter(public_id=write.document["id"])
    stored, sent = (_sides(batch, each, name) for each in (write.before or {}, write.document))
    has_both = batch.actor.leniency or (name in write.named and _names_the_list(batch, write))
    remembers = has_both and not is_secret
    known = remembers and row.values_list("superseded_values", flat=True).first()

    def digest(side: str, successor: Any) -> str:
        # Keyed, since neither erasure nor a later mark as secret would reach it.
        told = fingerprint([batch.actor.name, side, sent[side], successor])
        return salted_hmac(__name__, told, algorithm="sha256").hexdigest()[:32]

    remembered = (known or {}).get(name, ())
    superseded = [each for each in sent if digest(each, stored[OTHER[each]]) in remembered]
    unchanged = [each for each in sent if same(sent[each], stored[each])]
    if not (followers := superseded or unchanged):
        if write.named and not batch.actor.leniency:
            raise Invalid(f"{ANOTHER_VALUE}; send the same in both, or only one", name)
        return None
    follower, leader = followers[0], OTHER[followers[0]]
    if remembers and not is_previewing():
        # Not with the row, so that it outlasts the dry run with which an activation begins.
        # The network may yet refuse that, so what holds for the stored value stays too.
        successors = [sent[leader], stored[leader]] if superseded else [sent[leader]]
        digests = [digest(follower, each) for each in successors]
        row.update(superseded_values=(known or {}) | {name: digests})
    return leader


def _sides(batch: Batch, document: Document, name: str) -> dict[str, Any]:
    return {ATTRIBUTE: document[name], ENTRY: value_in(entries_named(batch.kind, document, name))}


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
