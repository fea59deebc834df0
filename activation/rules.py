"""What a service that is still on its way to the network already counts for."""

from activation.models import Operation
from core.actions import Batch, Rule, Write
from core.documents import Document, quote
from core.errors import Busy


def services_to_be() -> list[Document]:
    """Their unique values are taken, or two could reach the network with the same one."""
    running = Operation.objects.filter(is_running=True, after__isnull=False)
    return list(running.values_list("after", flat=True))


class NotBeingActivated(Rule):
    """For services. One may be patched during an operation, but not made or deleted beside it."""

    def apply(self, batch: Batch, writes: list[Write]) -> None:
        by_id = {w.document["id"]: w for w in writes if w.before is None or w.after is None}
        running = Operation.objects.filter(is_running=True, service_id__in=by_id)
        for id in running.values_list("service_id", flat=True) if by_id else ():
            by_id[id].refuse(Busy(f"service {quote(id)} has an activation in progress"))
