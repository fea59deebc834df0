"""Holds a state attribute to the arrows of its lifecycle."""

from collections.abc import Mapping
from dataclasses import dataclass

from core.actions.batch import Batch, Rule, Write
from core.errors import Fault, ForbiddenMove, Invalid
from core.kinds import Kind


@dataclass(frozen=True)
class Lifecycle(Rule):
    """An entity may be created in any state, and may leave an unlisted state for any other."""

    attribute: str
    moves: Mapping[str, tuple[str, ...]]

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        for write in writes:
            if write.before is None or write.after is None or not write.changes(self.attribute):
                continue
            old, new = write.before.get(self.attribute, ""), write.after.get(self.attribute)
            if new is None:
                write.refuse(Invalid("cannot be removed", self.attribute))
            elif old in self.moves and new not in self.moves[old]:
                allowed = ", ".join(self.moves[old])
                hint = (
                    f"from {old} the allowed moves are to {allowed}" if allowed else "it is final"
                )
                cause = f"cannot move from {old} to {new[:80]}: {hint}"
                if batch.actor.leniency and new in self.reachable(old):
                    skipping = f"skips steps of the lifecycle, from {old} to {new}"
                    write.warnings.append(Fault(skipping, self.attribute))
                else:
                    write.refuse(ForbiddenMove(cause, self.attribute))

    def reachable(self, state: str) -> list[str]:
        found = list(self.moves[state])
        for each in found:
            found += [further for further in self.moves[each] if further not in found]
        return found


def lifecycle_of(kind: Kind) -> Lifecycle | None:
    return next((rule for rule in kind.rules if isinstance(rule, Lifecycle)), None)
