"""Several versions under one id."""

from core.actions import Batch, Rule, Write
from core.database.locks import lock
from core.documents.keys import Key, version_order
from core.errors import Duplicate, Forbidden
from core.reading import versions_of

OLD_VERSIONS = "catalog.manage_old_versions"


class Versions(Rule):
    def begin(self) -> None:
        # The catalog is written seldom. One writer at a time keeps versions and the tree simple.
        lock("catalog")

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        if not batch.actor.has(OLD_VERSIONS):
            self._refuse_old_versions(batch, writes)
        renames = [w for w in writes if w.before and w.after and w.changes("version")]
        ids = {write.document["id"] for write in renames}
        held = versions_of(batch.kind, ids, actor=batch.actor.unrestricted())
        taken = {entity.key for versions in held.values() for entity in versions}
        for write in renames:
            key = Key(write.document["id"], write.document["version"])
            if key in taken:
                write.refuse(Duplicate(f"there is already a {batch.kind.name} {key}", "version"))
            taken.add(key)

    def _refuse_old_versions(self, batch: Batch, writes: list[Write]) -> None:
        held = versions_of(
            batch.kind, {w.document["id"] for w in writes}, actor=batch.actor.unrestricted()
        )
        for write in writes:
            own = min(
                version_order(each["version"]) for each in (write.before, write.after) if each
            )
            versions = held.get(write.document["id"], [])
            others = (e for e in versions if not write.entity or e.pk != write.entity.pk)
            if any(version_order(entity.key.version) > own for entity in others):
                cause = "your roles allow you to write only the highest version"
                write.refuse(Forbidden(cause, "version"))

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        """Tells each written row whether its href has to name its version."""
        batch.reload(writes)
