"""Keeps references honest while they are written."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from django.conf import settings
from django.db import connection

from core.actions import Batch, Rule, Write
from core.actors import Right
from core.documents import spell
from core.errors import Invalid
from core.keys import Key
from core.kinds import KINDS, Kind
from core.links import Target
from core.models import Link
from core.reading import Lock, find


@dataclass(frozen=True)
class References(Rule):
    is_revival: Callable[[Write], bool] = lambda write: False
    """Whether the write makes its old references count again."""

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        """Holds what the writes newly depend on, so that a delete waits and then sees them."""
        needed: dict[str, set[str]] = {}
        for write in writes:
            for target in _new_targets(batch.kind, write, everything=self.is_revival(write)):
                if target.dependency == Link.Dependency.NEEDS:
                    needed.setdefault(target.reference.target_kind, set()).add(target.key.id)
        for kind_name, ids in sorted(needed.items()):
            lock_rows(KINDS[kind_name], ids, Lock.REFER)

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        """After the save, so that the documents of one batch may refer to each other."""
        if not settings.STRICT_REFERENCES:
            return
        new = [(write, target) for write in writes for target in _new_targets(batch.kind, write)]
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


def _new_targets(kind: Kind, write: Write, *, everything: bool = False) -> Iterator[Target]:
    before = {} if everything else write.before or {}
    known = {(t.reference, t.key.id, t.dependency) for t in kind.targets(before)}
    for target in kind.targets(write.after or {}):
        if (target.reference, target.key.id, target.dependency) not in known:
            yield target


def lock_rows(kind: Kind, ids: set[str], lock: Lock) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT FROM {kind.model._meta.db_table}"
            f" WHERE public_id = ANY(%s) ORDER BY public_id {lock}",
            [list(ids)],
        )
