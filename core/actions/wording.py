"""Keeps what the rules say of a write within what its writer may see."""

from core.actions.batch import Batch, Write
from core.actors.views import View, view_of
from core.documents import read_place
from core.errors import Fault

HIDDEN = Fault("a part that your roles do not let you see stands in the way of this change")


def reword(batch: Batch, writes: list[Write]) -> None:
    """A new entity has only what its writer sent."""
    reader = batch.actor.audience
    for write in writes if reader.grants is not None else ():
        if write.before and (write.errors or write.warnings):
            view = view_of(reader, batch.kind, write.before)
            write.errors = [type(e)(faults=_within(view, e.faults)) for e in write.errors]
            write.warnings = _within(view, write.warnings)


def _within(view: View, faults: list[Fault]) -> list[Fault]:
    return list(dict.fromkeys(HIDDEN if view.hides(read_place(e.path)) else e for e in faults))
