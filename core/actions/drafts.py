"""Turns what a client sent into a document that the kind's rules can judge."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import Any
from uuid import uuid4

from core.actions.batch import Batch, Write
from core.actors.restoring import refuse_new_masks
from core.actors.views import view_of
from core.documents import Document, check_storable, clone, dates, quote, read_place, same, spell
from core.documents.keys import check_id, check_version
from core.editions import MARK, Dialect
from core.editions.write_back import write_back
from core.errors import Fault, Invalid
from core.models import Entity
from core.patches import Naming, Patch
from core.patches.retargeting import patched
from core.reading.presenters import Presenter

_written = lru_cache(maxsize=1)(dates.write)


def create(batch: Batch, presenter: Presenter, write: Write, sent: Any) -> None:
    kind, edition = batch.kind, presenter.edition
    document = _as_document(presenter, sent)
    if edition.has_dialect:
        document.pop(MARK, None)
    dialect, write.mark = edition.dialect_for({}, document), edition.mark_after({}, document)
    document = dialect.stored(document) if dialect else document
    document.pop("href", None)
    if kind.is_versioned:
        document.pop("lastUpdate", None)
    initial = {**kind.initial(_written(batch.now)), **edition.initial}
    for name, value in initial.items():
        if document.get(name) in (None, ""):
            document[name] = value
    if document.get("id") in (None, ""):
        document["id"] = str(uuid4())
    with _in_the_names_of(dialect):
        document = _shaped(presenter, document, None, write.warnings)
    check_id(document["id"])
    write.after = presenter.stored(document)
    _check_masks(presenter, write)


def patch(presenter: Presenter, write: Write, entity: Entity, change: Patch) -> None:
    edition, names = presenter.edition, change.names if isinstance(change, Naming) else ()
    dialect = edition.dialect_for(entity.document, names)
    write.mark, write.named = edition.mark_after(entity.document, names), names
    seen = presenter.as_stored(entity.document, presenter.href_of(entity))
    shown = presenter.in_dialect(seen, dialect)
    document = _as_document(presenter, patched(presenter.kind, dialect, change, clone(shown)))
    if edition.has_dialect:
        document.pop(MARK, None)
    if dialect:
        document = clone(_written_back(dialect, seen, shown, document))
    with _in_the_names_of(dialect):
        document = _shaped(presenter, document, seen, write.warnings)
    view = view_of(presenter.actor, presenter.kind, entity.document)
    write.after = view.restore(presenter.stored(document), entity.document)
    _check_masks(presenter, write)


def _written_back(dialect: Dialect, seen: Document, shown: Document, sent: Document) -> Any:
    before, after = dialect.stored(shown), dialect.stored(sent)
    # A change is carried over to today's stored form. What stays as it is keeps its older one.
    changed = {n: value for n, value in seen.items() if not same(before.get(n), after.get(n))}
    return write_back(seen | dialect.settled(changed), before, after)


def _check_masks(presenter: Presenter, write: Write) -> None:
    if presenter.actor.veils and presenter.kind.identifiers:
        refuse_new_masks(write.document, write.before or {})


@contextmanager
def _in_the_names_of(dialect: Dialect | None) -> Iterator[None]:
    try:
        yield
    except Invalid as error:
        if dialect is None:
            raise
        raise Invalid(faults=[_renamed(fault, dialect) for fault in error.faults]) from None


def _renamed(fault: Fault, dialect: Dialect) -> Fault:
    alternatives = map(read_place, fault.path.split(" or "))
    return replace(
        fault, path=" or ".join(spell(dialect.shown_path(each)) for each in alternatives)
    )


def _as_document(presenter: Presenter, sent: Any) -> Document:
    if not isinstance(sent, dict):
        raise Invalid(f"a {presenter.kind.name} is a JSON object, not {quote(sent)}")
    check_storable(sent)
    return presenter.kind.with_own_names(sent)


def _shaped(
    presenter: Presenter, document: Document, before: Document | None, warnings: list[Fault]
) -> Document:
    kind, edition = presenter.kind, presenter.edition
    try:
        document = kind.shape.validate(document)
    except Invalid as error:
        missing = _also_missing(presenter, document, before, error)
        raise Invalid(faults=error.faults + missing) from None
    faults, excused = edition.missing(document, before, lenient=bool(presenter.actor.leniency))
    warnings += excused
    if before is not None:
        faults += edition.tampered(document, before)
    if kind.is_versioned and not document.get("version"):
        faults.append(Fault("cannot be removed", "version"))
    if faults:
        raise Invalid(faults=faults)
    if kind.is_versioned:
        check_version(document["version"])
    return document | {name: value for name, value in kind.defaults.items() if name not in document}


def _also_missing(
    presenter: Presenter, document: Document, before: Document | None, error: Invalid
) -> list[Fault]:
    """Leaves out what is only missing because its parent has the wrong type."""
    wrong = tuple(f"{fault.path}{next_step}" for fault in error.faults[:100] for next_step in ".[")
    missing, _ = presenter.edition.missing(document, before, lenient=bool(presenter.actor.leniency))
    return [fault for fault in missing if not f"{fault.path}.".startswith(wrong)]
