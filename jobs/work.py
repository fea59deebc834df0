"""Jobs as waiting work. Their party is the user who asked; a command's job has none."""

from django.conf import settings
from django.db.models import F

from core.work import Queue
from jobs.models import Run


class RunQueue(Queue):
    model = Run
    task = "jobs.tasks.run"
    party = F("user_id")

    def cap(self) -> int:
        return settings.JOBS_PER_USER


RUNS = RunQueue()
