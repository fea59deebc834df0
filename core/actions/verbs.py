"""Create, update and delete: authorise, lock, patch, validate, run the rules, save."""

import random
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from django.db import OperationalError, connection, transaction
from psycopg.errors import DeadlockDetected

from core.actions import authority, drafts, storage, wording
from core.actions.batch import Batch, Write
from core.actors import Actor, Right
from core.documents import dates
from core.documents.keys import Key
from core.errors import Invalid, Stale
from core.kinds import Kind
from core.models import Entity
from core.patches import Patch
from core.reading import Lock, find, not_found
from core.reading.presenters import Presenter

DEADLOCK_ATTEMPTS = 5
P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True)
class Edit:
    key: Key
    patch: Patch
    if_match: Collection[str] | None = None
    """The ETags under which the write may go ahead; None for any."""


@dataclass(frozen=True)
class Removal:
    key: Key
    if_match: Collection[str] | None = None


def _in_transaction(action: Callable[P, R]) -> Callable[P, R]:
    """Rules lock related rows, so two writes can deadlock. The loser starts again if it can."""

    @wraps(action)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        attempts_left = 1 if connection.in_atomic_block else DEADLOCK_ATTEMPTS
        while True:
            try:
                with transaction.atomic():
                    return action(*args, **kwargs)
            except OperationalError as error:
                attempts_left -= 1
                if not attempts_left or not isinstance(error.__cause__, DeadlockDetected):
                    raise
                time.sleep(random.uniform(0, 0.05))

    return run


@_in_transaction
def create(
    kind: Kind,
    documents: Sequence[Any],
    *,
    actor: Actor,
    presenter: Presenter | None = None,
    dry_run: bool = False,
) -> list[Entity]:
    actor.require(Right.ADD, kind)
    _begin(kind)
    presenter = presenter or Presenter(kind, actor)
    batch = Batch(kind, actor, dates.now(), [Write(rights={Right.ADD}) for _ in documents])
    for write, document in zip(batch.writes, documents, strict=True):
        with write.noting_errors():
            drafts.create(batch, presenter, write, document)
    return _finish(batch, dry_run)


@_in_transaction
def update(
    kind: Kind,
    edits: Sequence[Edit],
    *,
    actor: Actor,
    presenter: Presenter | None = None,
    dry_run: bool = False,
) -> list[Entity]:
    authority.require_some_change(actor, kind)
    # Services hold on to the version that they are bound to, which its own update must wait for.
    batch = _locked(
        kind, edits, actor, Right.CHANGE, Lock.EXCLUSIVE if kind.is_versioned else Lock.UPDATE
    )
    presenter = presenter or Presenter(kind, actor)
    for write, edit in zip(batch.writes, edits, strict=True):
        if write.entity and not write.errors:
            with write.noting_errors():
                drafts.patch(presenter, write, write.entity, edit.patch)
                write.rights = authority.rights_for_change(batch, write)
    return _finish(batch, dry_run)


@_in_transaction
def delete(kind: Kind, removals: Sequence[Removal], *, actor: Actor, dry_run: bool = False) -> None:
    actor.require(Right.DELETE, kind)
    _finish(_locked(kind, removals, actor, Right.DELETE, Lock.EXCLUSIVE), dry_run)


def _begin(kind: Kind) -> None:
    for rule in kind.rules:
        rule.begin()


def _locked(
    kind: Kind, requests: Sequence[Edit | Removal], actor: Actor, right: Right, lock: Lock
) -> Batch:
    _begin(kind)
    found = find(kind, [request.key for request in requests], actor=actor, lock=lock)
    batch, taken = Batch(kind, actor, dates.now(), []), set()
    for request in requests:
        entity = found.get(request.key)
        batch.writes.append(write := Write(entity, entity.document if entity else None))
        with write.noting_errors():
            if entity is None:
                raise not_found(kind, request.key)
            authority.check_row(batch, write, right)
            if request.if_match is not None and entity.etag not in request.if_match:
                raise Stale(f"{kind.name} {request.key} has changed; read it again")
            if entity.pk in taken:
                raise Invalid(f"{request.key} is written twice in one batch", "id")
            taken.add(entity.pk)
    return batch


def _finish(batch: Batch, dry_run: bool) -> list[Entity]:
    batch.raise_errors()
    if writes := batch.changed:
        with batch.unattributed_errors():
            for rule in batch.kind.rules:
                rule.apply(batch, writes)
        wording.reword(batch, writes)
        for write in writes:
            authority.check_result_is_allowed(batch, write)
        batch.raise_errors()
    # A rule may have undone the only difference.
    if writes := batch.changed:
        # A dry run takes back only what is written, and so keeps the locks that the rules took.
        with transaction.atomic(savepoint=dry_run):
            storage.save(batch, writes)
            with batch.unattributed_errors():
                for rule in batch.kind.rules:
                    rule.saved(batch, writes)
            wording.reword(batch, [write for write in writes if write.errors])
            batch.raise_errors()
            if dry_run:
                transaction.set_rollback(True)
    for write in writes:
        if write.entity:
            write.entity.was_written, write.entity.warnings = True, write.warnings
    return [write.entity for write in batch.writes if write.entity]
