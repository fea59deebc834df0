"""Binds a service to one version of its specification, and holds it to that version."""

from collections.abc import Iterator

from catalog.json_schemas import SchemaStore
from catalog.specifications import WITHDRAWN, Demands, Version, governing, held_versions
from core.actions import Batch, Rule, Write
from core.actors import Leniency
from core.documents import Document, clone, quote
from core.documents.keys import id_in
from core.errors import Fault, Invalid
from core.reading import Lock
from inventory.conformance import CHARACTERISTICS, given_values, misfits, values_of
from inventory.rules.uniqueness import refuse_taken_values
from inventory.states import IN_SERVICE, TERMINATED, is_revival

REFERENCE = "serviceSpecification"
Held = dict[str, list[Version]]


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
        held, schemas, leniency = _held_for(writes), SchemaStore(), batch.actor.leniency
        enforced: list[tuple[Write, Version]] = []
        for write in writes:
            was_active = getattr(write.entity, "has_been_active", False)
            write.columns["has_been_active"] = (
                was_active or write.document.get("state") in IN_SERVICE
            )
            with write.noting_errors():
                old = bound_version(write.before, held)
                new = _bind(write, old, held, leniency)
                if new and (write.before is None or leniency):
                    _fill_defaults(write, new.demands)
                if new and not new.demands.is_enforced:
                    continue
                faults = _new_faults(write, old, new, schemas, was_active)
                if leniency and leniency.takes_misfits:
                    write.warnings += faults
                    continue
                enforced += [(write, new)] if new else []
                if faults:
                    raise Invalid(faults=faults)
        refuse_taken_values(batch, enforced)


def _held_for(writes: list[Write]) -> Held:
    """Locked if a service comes to use a version, which must then not be withdrawn meanwhile."""
    ids = {_named(each)[0] for write in writes for each in (write.before, write.after) if each}
    joins = any(write.changes(REFERENCE) or is_revival(write) for write in writes)
    held = held_versions(ids, Lock.REFER if joins else Lock.NONE)
    named = {_named(write.after) for write in writes} if joins else ()
    if any(id in held and not governing(held[id], version) for id, version in named):
        # A rename that we waited for keeps the old version as a new row, which that query missed.
        held = held_versions(ids, Lock.REFER)
    return held


def _bind(
    write: Write, old: Version | None, held: Held, leniency: Leniency | None
) -> Version | None:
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
        versions = ", ".join(version.version for version in held[id])
        cause = f"{quote(id)} has no version {quote(name)}; it has {versions}"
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
    write: Write, old: Version | None, new: Version | None, schemas: SchemaStore, was_active: bool
) -> list[Fault]:
    found = misfits(write.document, new.demands if new else None, schemas)
    if found and write.before is not None:
        known = misfits(write.before, old.demands if old else None, schemas)
        found = {key: fault for key, fault in found.items() if key not in known}
    faults = list(found.values())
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
