"""Whether an actor may make a write, judged on the row as it was and as it would be."""

from core.actions.batch import Batch, Write
from core.actors import Actor, Right
from core.errors import Forbidden
from core.kinds import Kind


def require_some_change(actor: Actor, kind: Kind) -> None:
    if not any(actor.may(allowance.right, kind) for allowance in kind.allowances):
        actor.require(Right.CHANGE, kind)


def check_row(batch: Batch, write: Write, right: Right) -> None:
    """Before anything else is told about the row."""
    kind = batch.kind
    rights = [right, *(each.right for each in kind.allowances if right is Right.CHANGE)]
    if not any(batch.actor.may_on(each, kind, write.document) for each in rights):
        raise Forbidden(f"your roles do not allow you to {right} this {kind.name}")


def rights_for_change(batch: Batch, write: Write) -> set[str]:
    """The full right if the actor has it; else the allowances that cover all that changes."""
    actor, kind, before, after = batch.actor, batch.kind, write.before or {}, write.document
    if actor.may_on(Right.CHANGE, kind, before):
        return {Right.CHANGE}
    held = {e.attribute: e for e in kind.allowances if actor.may_on(e.right, kind, before)}
    changed = sorted(name for name in before.keys() | after.keys() if write.changes(name))
    for name in changed:
        if name not in held or not held[name].allows(before.get(name), after.get(name)):
            allowed = " and to ".join(allowance.description for allowance in held.values())
            raise Forbidden(f"your roles allow you only to {allowed}", name)
    return {held[name].right for name in changed}


def check_result_is_allowed(batch: Batch, write: Write) -> None:
    """A write may not move a row out of the filter of the rights that it uses, or out of sight."""
    actor, kind = batch.actor, batch.kind
    rights = write.rights | ({Right.VIEW} if actor.may(Right.VIEW, kind) else set())
    if write.after and not all(actor.may_on(right, kind, write.after) for right in rights):
        # Alone, since the other faults may tell of rows that the actor cannot see.
        write.errors = [Forbidden(f"the result is not a {kind.name} that your roles may write")]
