"""Several versions under one id."""

from core.actions import Batch, Rule, Write
from core.errors import Duplicate
from core.keys import Key
from core.locks import lock
from core.reading import versions_of


class Versions(Rule):
    def begin(self) -> None:
        # The catalog is written seldom. One writer at a time keeps versions and the tree simple.
        lock("catalog")

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        renames = [w for w in writes if w.before and w.after and w.changes("version")]
        ids = {write.document["id"] for write in renames}
        held = versions_of(batch.kind, ids, actor=batch.actor.unrestricted())
        taken = {entity.key for versions in held.values() for entity in versions}
        for write in renames:
            key = Key(write.document["id"], write.document["version"])
            if key in taken:
                write.refuse(Duplicate(f"there is already a {batch.kind.name} {key}", "version"))
            taken.add(key)

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        """Tells each written row whether its href has to name its version."""
        batch.reload(writes)
