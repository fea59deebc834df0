"""Keeps references honest while they are written."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from django.conf import settings

from core.actions.batch import Batch, Rule, Write
from core.actors import Right
from core.database import prepared_cursor
from core.database.locks import locking_clause
from core.documents import spell
from core.documents.keys import Key
from core.errors import Invalid
from core.kinds import KINDS, Kind
from core.kinds.links import NEEDS, Reference, Target, independent
from core.reading import Lock, find


@dataclass(frozen=True)
class References(Rule):
    is_revival: Callable[[Write], bool] = lambda write: False
    """Whether the write makes its old references count again."""

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        """Holds what the writes newly depend on, so that a delete waits and then sees them."""
        needed: dict[str, set[str]] = {}
        may_need = [each for each in batch.kind.references if each.dependency is not independent]
        for write in writes:
            for target in _new_targets(may_need, write, everything=self.is_revival(write)):
                if target.dependency == NEEDS:
                    needed.setdefault(target.reference.target_kind, set()).add(target.key.id)
        for kind_name, ids in sorted(needed.items()):
            lock_rows(KINDS[kind_name], ids, Lock.REFER)

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        """After the save, so that the documents of one batch may refer to each other."""
        if not settings.STRICT_REFERENCES:
            return
        new = [
            (write, target)
            for write in writes
            for target in _new_targets(batch.kind.references, write)
        ]
        for kind in KINDS.values():
            theirs = [pair for pair in new if pair[1].reference.target_kind == kind.name]
            # What a row filter hides counts as absent, or the refusal would tell that it exists.
            actor = batch.actor if batch.actor.may(Right.VIEW, kind) else batch.actor.unrestricted()
            held = find(kind, {Key(t.key.id) for _, t in theirs}, actor=actor, lock=Lock.REFER)
            for write, target in theirs:
                key, leniency = Key(target.key.id), batch.actor.leniency
                if key not in held and not (leniency and leniency.is_coming(kind.name, key.id)):
                    cause = f"there is no {kind.name} {key} (TRUNKLINE_STRICT_REFERENCES)"
                    write.refuse(Invalid(cause, spell(target.place)))


def _new_targets(
    references: Sequence[Reference], write: Write, *, everything: bool = False
) -> Iterator[Target]:
    before, after = {} if everything else write.before or {}, write.after or {}
    for reference in (each for each in references if each.path[0] in after):
        known = {(t.key.id, t.dependency) for t in reference.targets(before)} if before else ()
        yield from (t for t in reference.targets(after) if (t.key.id, t.dependency) not in known)


def lock_rows(kind: Kind, ids: set[str], lock: Lock) -> None:
    with prepared_cursor() as cursor:
        cursor.execute(
            f"SELECT FROM {kind.model._meta.db_table}"
            f" WHERE public_id = ANY(%s) ORDER BY public_id {locking_clause(lock)}",
            [list(ids)],
        )
