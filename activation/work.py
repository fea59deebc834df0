"""Operations as waiting work. Their party is the target."""

from django.conf import settings
from django.db.models import F, Q
from django.db.models.functions import Now

from activation.models import Operation
from core.work import Queue
from core.work.rows import DUE


class OperationQueue(Queue):
    model = Operation
    task = "activation.tasks.advance"
    party = F("target_id")
    # Somebody waits for a running operation, and nobody for a look at an unknown outcome.
    order = ("-is_running", "due_at")

    def cap(self) -> int:
        return settings.CONCURRENCY_PER_TARGET

    def due(self) -> Q:
        """A held operation needs a worker as soon as its target's pause has ended."""
        is_paused = Q(is_held=True, target__is_paused=True)
        return (DUE | Q(is_held=True, due_at__isnull=False)) & ~is_paused

    def overdue(self) -> Q:
        return Q(is_running=True, is_held=False, deadline__lte=Now())


OPERATIONS = OperationQueue()
