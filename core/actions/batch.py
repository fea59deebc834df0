"""The writes of one action, as its rules see them."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from core.actors import Actor, Right
from core.documents import Document, same
from core.errors import DomainError, Fault
from core.kinds import Kind
from core.models import Entity
from core.reading import mark_superseded, versions_of


@dataclass(eq=False)
class Write:
    """A create has no `before`, and a delete has no `after`."""

    entity: Entity | None = None
    """The locked row; once the batch is saved, the row as it now is."""
    before: Document | None = None
    after: Document | None = None
    rights: set[str] = field(default_factory=set)
    """The rights by which the actor makes it, whose row filters the result must stay within."""
    errors: list[DomainError] = field(default_factory=list)
    mark: str = ""
    """The edition that the document is noted as written in, if it changes."""
    warnings: list[Fault] = field(default_factory=list)
    """What would have been refused, had the actor no leniency."""
    columns: dict[str, Any] = field(default_factory=dict)
    """Columns that a rule derives from more than the document. It sets them on every write."""
    named: Collection[str] = ()
    """The first-level attributes that a client's patch or replacement mentions."""

    @property
    def document(self) -> Document:
        return self.after or self.before or {}

    @property
    def is_change(self) -> bool:
        return not same(self.before, self.after)

    def changes(self, name: str) -> bool:
        return not same((self.before or {}).get(name), (self.after or {}).get(name))

    def refuse(self, error: DomainError) -> None:
        self.errors.append(error)

    @contextmanager
    def noting_errors(self) -> Iterator[None]:
        try:
            yield
        except DomainError as error:
            self.refuse(error)


@dataclass
class Batch:
    kind: Kind
    actor: Actor
    now: datetime
    writes: list[Write]

    @property
    def changed(self) -> list[Write]:
        return [write for write in self.writes if write.is_change]

    def reload(self, writes: list[Write]) -> None:
        """For a rule whose consequences may have touched the batch's own rows."""
        ids = {write.document["id"] for write in writes}
        held = versions_of(self.kind, ids, actor=self.actor.unrestricted())
        rows = {entity.pk: entity for versions in held.values() for entity in versions}
        for versions in held.values():
            mark_superseded(
                [e for e in versions if self.actor.may_on(Right.VIEW, self.kind, e.document)]
            )
        for write in writes:
            if write.entity:
                write.entity = rows.get(write.entity.pk, write.entity)

    @contextmanager
    def unattributed_errors(self) -> Iterator[None]:
        """An error that a rule raises may come from another action, and count its documents."""
        try:
            yield
        except DomainError as error:
            error.faults = [replace(fault, item=None) for fault in error.faults]
            raise

    def raise_errors(self) -> None:
        """One error that holds the faults of every document, typed as the first of them."""
        errors = [(item, error) for item, write in enumerate(self.writes) for error in write.errors]
        if errors:
            faults = [replace(fault, item=item) for item, error in errors for fault in error.faults]
            raise type(errors[0][1])(faults=faults)


class Rule:
    """What a kind adds to the actions. Every step runs inside the action's transaction.

    A rule refuses through `Write.refuse`, so that one answer can hold every fault.
    """

    def begin(self) -> None:
        """Runs before any row is read: the place for a lock that is wider than a row."""

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        """Checks or completes the writes, which have the right shape and change something."""

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        """Runs once rows, links and changes are written: the place for consequences."""
