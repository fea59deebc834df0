"""Secret characteristics: open while a service is judged, and sealed before it is stored."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from django.db import transaction

from catalog.characteristics import Characteristic
from catalog.specifications import (
    WITHOUT_EFFECT,
    held_versions,
    marked_secret,
    specifications_with_secrets,
)
from core import vault
from core.actions import Batch, Rule, Write, is_previewing
from core.actions.redaction import ever_matching, one_of
from core.actors import system_actor
from core.database.locks import lock, slot_for
from core.documents import Document, clone, encode, quote
from core.documents.secrecy import MASK, has_handles, is_handle, leaves_of
from core.errors import Fault, Invalid
from core.kinds import KINDS
from core.models import Link
from core.vault import Named
from inventory import secrets
from inventory.conformance import CHARACTERISTICS

LOCK_SLOTS = 64
SERVICE_REFERENCES = ("supportingService", "serviceRelationship.service")


def lock_specifications(ids: Collection[str], *, is_shared: bool) -> None:
    """A service that joins a specification shares the lock that marking a secret takes alone."""
    lock("secrets", (slot_for(id) % LOCK_SLOTS for id in ids), is_shared=is_shared)


@contextmanager
def opened(batch: Batch, writes: list[Write]) -> Iterator[dict[Write, set[str]]]:
    """Inside, the writes have true values. Gives the names that were sealed in each."""
    sealed = [write for write in writes if has_handles([write.before, write.after])]
    befores = [write.before for write in sealed]
    sides = [side or {} for write in sealed for side in (write.before, write.after)]
    clear, handles = iter(vault.opened(batch.kind, sides)), []
    names = {
        w: secrets.sealed_names(w.before or {}) | secrets.sealed_names(w.document) for w in sealed
    }
    for write in sealed:
        stored, had = write.document, {_named(write, e) for e in _entries(write.before)}
        write.before, write.after = next(clear) or None, next(clear)
        pairs = [secrets.entries_in(side or {}, names[write]) for side in (stored, write.after)]
        for entry, own in zip(*pairs, strict=True):
            if is_handle(own.get("value")) and _named(write, own) not in had:
                write.refuse(Invalid(f"{quote(own['name'], 200)} {_missing()}", CHARACTERISTICS))
            handles += [(own, entry["value"])] if is_handle(entry.get("value")) else []
    try:
        yield names
    finally:
        for write, before in zip(sealed, befores, strict=True):
            write.before = before
        for entry, handle in handles:
            entry["value"] = handle


def _entries(service: Document | None) -> list[Document]:
    return secrets.entries_in(service or {})


def _named(write: Write, entry: Document) -> Named:
    value = entry.get("value")
    return Named(write.document["id"], entry["name"], value if is_handle(value) else None)


def _missing() -> str:
    return f"is a secret whose value is missing: {MASK} only keeps a value that is stored here"


def take_masks(
    batch: Batch, write: Write, names: Collection[str], declared: Mapping[str, Characteristic]
) -> None:
    """A mask that is left by now stands for no stored value. An import may go on without it."""
    leniency, entries = batch.actor.leniency, write.document.get(CHARACTERISTICS, [])
    had = {
        e.get("name")
        for e in (write.before or {}).get(CHARACTERISTICS, ())
        if e.get("value") == MASK
    }
    _refuse_masked_parts(write, names)
    gone = {e["name"] for e in _entries(write.before) if e["name"] in names} if names else set()
    gone -= {e.get("name") for e in entries}
    for entry in [e for e in entries if e.get("value") == MASK and e.get("name") not in had]:
        name = entry.get("name", "")
        fault = Fault(f"{quote(name, 200)} {_missing()}", CHARACTERISTICS)
        is_needed = name in declared and declared[name].minimum > 0
        is_barred = not leniency or (is_needed and not leniency.takes_misfits)
        # Under another name, it is a secret that was renamed.
        if is_barred and (name in names or gone):
            raise Invalid(faults=[fault])
        if leniency:
            write.warnings.append(fault)
        if name in names:
            write.document[CHARACTERISTICS] = entries = [e for e in entries if e is not entry]
            if batch.kind.is_extension(name) and write.document.get(name) == MASK:
                del write.document[name]


def _refuse_masked_parts(write: Write, names: Collection[str]) -> None:
    held = [each.get("value") for each in _entries(write.before)] if names else []
    for _, entry in secrets.in_clear(write.document, names):
        is_masked = any(MASK in str(leaf) for leaf in leaves_of(entry["value"]))
        if is_masked and entry["value"] not in held:
            cause = f"is a secret, and {MASK} cannot keep a part of it; write the whole value"
            raise Invalid(f"{quote(entry['name'], 200)} {cause}", CHARACTERISTICS)


def seal_writes(batch: Batch, names: Mapping[Write, frozenset[str]]) -> None:
    """A service that comes under a secret with this write has its past covered too."""
    due = {write: own for write, own in names.items() if own and not write.errors}
    exposed = {w: own for w, own in due.items() if w.before and secrets.in_clear(w.before, own)}
    if exposed and not is_previewing():
        by_id = {write.document["id"]: own for write, own in exposed.items()}
        secrets.conceal(by_id, batch.actor, by_id)
    for write in due:
        # Its entries may still be the caller's, who could send them again.
        write.after = clone(write.after)
    for write in exposed:
        write.before = clone(write.before)
    sides = [(w.document, own) for w, own in due.items()]
    sides += [(w.before or {}, own) for w, own in exposed.items()]
    secrets.seal([entry for side in sides for entry in secrets.in_clear(*side)])


class CoversWhatIsStored(Rule):
    """For specifications. Marking a characteristic secret seals the values that services have."""

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        marking = [write for write in writes if write.after and marked_secret(write.after)]
        if marking and not is_previewing() and (ids := _newly_marked(marking)):
            lock_specifications(ids, is_shared=False)
            secrets.conceal(_services_ever_on(ids), batch.actor)


@transaction.atomic
def cover_all() -> None:
    if ids := {each["id"] for each in specifications_with_secrets()}:
        lock_specifications(ids, is_shared=False)
        secrets.conceal(_services_ever_on(ids), system_actor("upgrade"))


def _newly_marked(writes: list[Write]) -> set[str]:
    held = held_versions({write.document["id"] for write in writes})
    written = {write.entity.pk for write in writes if write.entity}
    found = set()
    for write in writes:
        id, before = write.document["id"], write.before or {}
        others = (e for e in held[id] if e.pk not in written and e.status not in WITHOUT_EFFECT)
        covered = {name for each in others for name in each.demands.secret_names}
        was_draft, is_draft = (
            each.get("lifecycleStatus") in WITHOUT_EFFECT for each in (before, write.document)
        )
        covered |= marked_secret(before) if is_draft or not was_draft else set()
        found |= {id} if marked_secret(write.document) - covered else set()
    return found


def _services_ever_on(ids: set[str]) -> set[str]:
    """With those that are still being made, and those that hold a copy of any of them."""
    versions = (version for own in held_versions(ids).values() for version in own)
    names = {name for version in versions for name in version.demands.secret_names}
    tests = [f"exists(@.**.serviceSpecification.id ? ({one_of(ids)}))"]
    # A copy need not name its specification, and a former one has left no link.
    holders = ("supportingService", "serviceRelationship") if names else ()
    tests += (f"exists(@.{each}.**.name ? ({one_of(names)}))" for each in holders)
    tests += (f"exists(@.{each}.**.{encode(n).decode()})" for each in holders for n in names)
    path, kind = f"$ ? ({' || '.join(tests)})", KINDS[secrets.KIND]
    links = Link.objects.filter(owner_kind=kind.name)
    found = ever_matching([kind], path)[kind.name]
    # The links also know the specifications that are named by their address alone.
    by_href = links.filter(target_id__in=ids, relation="serviceSpecification")
    found |= set(by_href.values_list("owner_id", flat=True))
    found |= {id for finder in kind.finders for id in finder(path)}
    holding = links.filter(target_id__in=found, relation__in=SERVICE_REFERENCES)
    return found | set(holding.values_list("owner_id", flat=True))
