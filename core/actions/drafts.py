"""Turns what a client sent into a document that the kind's rules can judge."""

from typing import Any
from uuid import uuid4

from core import dates
from core.actions.batch import Batch
from core.documents import Document, check_storable, clone, quote
from core.errors import Fault, Invalid
from core.keys import check_id, check_version
from core.models import Entity
from core.patches import Patch
from core.presenters import Presenter


def new_document(batch: Batch, presenter: Presenter, sent: Any, warnings: list[Fault]) -> Document:
    kind = batch.kind
    document = _as_document(presenter, sent)
    document.pop("href", None)
    if kind.is_versioned:
        document.pop("lastUpdate", None)
    initial = {
        "id": str(uuid4()),
        **kind.initial(dates.write(batch.now)),
        **presenter.edition.initial,
    }
    for name, value in initial.items():
        if document.get(name) in (None, ""):
            document[name] = value
    document = _shaped(presenter, document, None, warnings)
    check_id(document["id"])
    return presenter.stored(document)


def patched_document(
    presenter: Presenter, entity: Entity, patch: Patch, warnings: list[Fault]
) -> Document:
    shown = presenter.show(entity)
    document = _shaped(presenter, _as_document(presenter, patch(clone(shown))), shown, warnings)
    mask = presenter.actor.mask(presenter.kind, entity.document)
    return mask.restore(presenter.stored(document), entity.document)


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
