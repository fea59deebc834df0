"""Binds a service to one version of its specification, and holds it to that version."""

from collections.abc import Collection, Iterator, Mapping

from django.conf import settings

from catalog.json_schemas import SchemaStore
from catalog.kinds import SPECIFICATION
from catalog.specifications import (
    WITHDRAWN,
    Demands,
    Version,
    governing,
    held_versions,
    secret_names_in,
)
from core.actions import Batch, Rule, Write
from core.actors import Actor, Right
from core.documents import Document, clone, quote
from core.documents.keys import id_in
from core.errors import Fault, Invalid
from core.reading import Lock, versions_of
from inventory.conformance import (
    CHARACTERISTICS,
    discreet_names,
    given_values,
    is_given_twice,
    misfits,
    on_a_draft,
    values_of,
)
from inventory.rules.mirrors import mirror
from inventory.rules.secrets import lock_specifications, opened, seal_writes, take_masks
from inventory.rules.uniqueness import refuse_taken_values
from inventory.secrets import secret_names
from inventory.states import IN_SERVICE, TERMINATED, is_revival

REFERENCE = "serviceSpecification"
Held = dict[str, list[Version]]
Bound = dict[Write, tuple[Version | None, Version | None]]
"""The version of each service before and after its write."""


def _named(document: Document | None) -> tuple[str, str | None]:
    if not (reference := document and document.get(REFERENCE)):
        return "", None
    return id_in(reference), reference.get("version") or None


def bound_version(document: Document | None, held: Held) -> Version | None:
    id, version = _named(document)
    return governing(held.get(id, []), version)


class FitsSpecification(Rule):
    def apply(self, batch: Batch, writes: list[Write]) -> None:
        writes = [write for write in writes if write.after is not None]
        if not writes:
            return
        held = _held_for(writes)
        bound = _bind_all(batch, writes, held)
        with opened(batch, writes) as sealed:
            found = secret_names([write.document for write in bound], held)
            marked = dict(zip(bound, found, strict=True))
            names = {write: own | sealed.get(write, set()) for write, own in marked.items()}
            _judge(batch, bound, names)
        seal_writes(batch, marked)


def _bind_all(batch: Batch, writes: list[Write], held: Held) -> Bound:
    bound: Bound = {}
    for write in writes:
        with write.noting_errors():
            old = bound_version(write.before, held)
            new = _bind(write, old, held, batch.actor)
            declared = new.demands.characteristics if new else {}
            secret = secret_names_in(held[new.id], new.version) if new else ()
            mirror(batch, write, declared, secret)
            if new and (write.before is None or batch.actor.leniency):
                _fill_defaults(write, new.demands)
            bound[write] = old, new
    return bound


def _judge(batch: Batch, bound: Bound, secret: Mapping[Write, frozenset[str]]) -> None:
    schemas, leniency, reader = SchemaStore(), batch.actor.leniency, batch.actor.audience
    # A schema's fault may quote the whole document.
    is_limited = not all(map(reader.sees_all, [batch.kind, *batch.kind.embedded_kinds]))
    discreet = {write: secret[write] | discreet_names(write.document) for write in bound}
    enforced: list[tuple[Write, Version]] = []
    for write, (old, new) in bound.items():
        was_active = getattr(write.entity, "has_been_active", False)
        write.columns["has_been_active"] = was_active or write.document.get("state") in IN_SERVICE
        with write.noting_errors():
            take_masks(batch, write, secret[write], new.demands.characteristics if new else {})
            if new and not new.demands.is_enforced:
                continue
            unquoted = {*discreet[write], *[CHARACTERISTICS] * is_limited}
            faults = _new_faults(write, old, new, schemas, was_active, unquoted)
            if leniency and leniency.takes_misfits:
                write.warnings += faults
                continue
            enforced += [(write, new)] if new else []
            if faults:
                raise Invalid(faults=faults)
    refuse_taken_values(batch, enforced, discreet)


def _held_for(writes: list[Write]) -> Held:
    """Locked if a service comes to use a version, which must then not be withdrawn meanwhile."""
    ids = {_named(each)[0] for write in writes for each in (write.before, write.after) if each}
    if not any(write.changes(REFERENCE) or is_revival(write) for write in writes):
        return held_versions(ids)
    # The rows come first, as they do for a write that marks a secret.
    held_versions(ids, Lock.REFER)
    lock_specifications(ids, is_shared=True)
    # A write that we waited for may have added a row, which that query missed.
    return held_versions(ids, Lock.REFER)


def _bind(write: Write, old: Version | None, held: Held, actor: Actor) -> Version | None:
    leniency = actor.leniency
    (old_id, old_name), (id, name) = _named(write.before), _named(write.after)
    if id not in held:
        return None
    if id == old_id:
        name = name or (old.version if old else None)
    elif name == old_name:
        # A merge patch of the id alone leaves the version of the former specification behind.
        leftover = governing(held[id], name)
        name = name if leftover and leftover.status not in WITHDRAWN else None
    new = governing(held[id], name)
    if new is None:
        if (id, name) == (old_id, old_name):
            return None
        cause = f"{quote(id)} has no version {quote(name)}{_versions_for(actor.audience, id)}"
        raise Invalid(cause, f"{REFERENCE}.version")
    is_barred = is_revival(write) and new.status != "Retired" if new == old else True
    if new.status in WITHDRAWN and is_barred:
        # What another system has kept may be older than the withdrawal.
        if leniency and (new.status == "Retired" or write.document.get("state") == TERMINATED):
            write.warnings.append(Fault(f"{new.key} is {new.status}", REFERENCE))
        else:
            write.refuse(Invalid(f"{new.key} is {new.status} and takes no new services", REFERENCE))
    write.document[REFERENCE] = write.document[REFERENCE] | {"id": id, "version": new.version}
    return new


def _versions_for(reader: Actor, id: str) -> str:
    if not reader.may(Right.VIEW, SPECIFICATION):
        return ""
    visible = versions_of(SPECIFICATION, [id], actor=reader).get(id, [])
    return f"; it has {', '.join(each.key.version for each in visible)}" if visible else ""


def _fill_defaults(write: Write, demands: Demands) -> None:
    """At creation. A document that is imported again gets back the defaults that it got then."""
    document, given = write.document, given_values(write.document)
    due = demands.characteristics if write.before is None else given_values(write.before)
    missing = (
        c for name, c in demands.characteristics.items() if name in due and name not in given
    )
    if defaults := [default for each in missing if (default := each.default())]:
        document[CHARACTERISTICS] = [*document.get(CHARACTERISTICS, []), *clone(defaults)]


def _new_faults(
    write: Write,
    old: Version | None,
    new: Version | None,
    schemas: SchemaStore,
    was_active: bool,
    unquoted: Collection[str],
) -> list[Fault]:
    found = misfits(write.document, new.demands if new else None, schemas, unquoted)
    if found and write.before is not None:
        known = misfits(write.before, old.demands if old else None, schemas, unquoted)
        found = {key: fault for key, fault in found.items() if key not in known}
    # An attribute may only share its name with a characteristic.
    write.warnings += [found.pop(key) for key in [*found] if is_given_twice(key)]
    faults = list(found.values())
    is_brought = new != old or not on_a_draft(write.before or {}, old)
    if (
        settings.STRICT_SPECIFICATION_STATUS
        and is_brought
        and new
        and on_a_draft(write.document, new)
    ):
        cause = f"{new.key} is {new.status}, so a service on it cannot be {write.document['state']}"
        faults.append(Fault(f"{cause} (TRUNKLINE_STRICT_SPECIFICATION_STATUS)", REFERENCE))
    if new and was_active and write.changes(CHARACTERISTICS):
        faults += _fixed_values_changed(write, new.demands, is_moving=new != old)
    return faults


def _fixed_values_changed(write: Write, demands: Demands, *, is_moving: bool) -> Iterator[Fault]:
    before, after = given_values(write.before or {}), given_values(write.document)
    for name, characteristic in demands.characteristics.items():
        if characteristic.is_configurable:
            continue
        old, new = values_of(characteristic, before), values_of(characteristic, after)
        # A first value is no change when it is mandatory, or comes with a move to this version.
        is_due = not old and (is_moving or characteristic.minimum > 0)
        if old.keys() != new.keys() and not is_due:
            cause = f"{quote(name, 200)} is not configurable, and the service has been active"
            yield Fault(cause, CHARACTERISTICS)
