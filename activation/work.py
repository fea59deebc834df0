"""Operations as waiting work. Their party is the target."""

from datetime import timedelta

from django.conf import settings
from django.db.models import F, Q
from django.db.models.functions import Now

from activation.models import Operation, Target
from core.database.locks import update_unlocked
from core.work import Queue
from core.work.rows import DUE, HELD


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
        return Q(DUE, is_running=True, is_held=False, deadline__lte=Now())

    def extend_deadlines(self, target: Target) -> None:
        """The target is getting through its work, so waiting behind its cap is no failure."""
        whole = timedelta(seconds=target.deadline_seconds)
        waiting = Operation.objects.filter(
            ~HELD,
            target=target,
            is_running=True,
            due_at__lt=Now() - whole / 4,
            deadline__range=(Now(), Now() + whole / 2),
        )
        update_unlocked(waiting, deadline=Now() + whole)


OPERATIONS = OperationQueue()
