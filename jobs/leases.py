"""One worker at a time has a job. Its heartbeat renews the lease and tells the progress."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from datetime import timedelta
from pathlib import Path
from threading import Event, Thread
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.db import Error, connection, transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from core import actions, reading
from core.actors import Actor, Door, system_actor
from core.documents import Document, dates
from core.documents.keys import Key
from core.kinds import KINDS, Kind
from jobs import files
from jobs.models import Run
from jobs.schemas import RUNNING

HEARTBEAT_SECONDS = 1.0

Parts = dict[str, tuple[Path | None, str]]
"""Files with their names; without a path, the part is removed."""

logger, endings = logging.getLogger(__name__), logging.getLogger("trunkline.jobs")


class LeaseLost(Exception):
    """The job was deleted, or another worker has taken it over."""


def _lease_end() -> Any:
    return Now() + timedelta(seconds=settings.JOB_LEASE_SECONDS)


def _lock_job(kind: Kind, key: Key) -> None:
    """Always before its run, as a delete does."""
    reading.find(kind, [key], actor=system_actor(""), lock=reading.Lock.UPDATE)


class Lease:
    def __init__(self, run: Run, on_progress: Callable[[Document], None]) -> None:
        self.run, self.kind, self.key = run, KINDS[run.kind], Key(run.job_id)
        self.job: Document = reading.get(self.kind, self.key, actor=system_actor("")).document
        self._on_progress = on_progress
        self._progress: Document = {}
        self._is_lost = False
        self._ending = Event()
        self._heart = Thread(
            target=copy_context().run, args=(self._beat,), name="job heartbeat", daemon=True
        )

    @classmethod
    @transaction.atomic
    def take(
        cls, job_id: str, *, is_local: bool = False, on_progress: Any = lambda _: None
    ) -> "Lease | None":
        runs = Run.objects.filter(pk=job_id)
        for kind_name in runs.values_list("kind", flat=True):
            _lock_job(KINDS[kind_name], Key(job_id))
        free = runs if is_local else runs.filter(due_at__lte=Now())
        if not free.update(lease=uuid4(), due_at=_lease_end(), attempts=F("attempts") + 1):
            return None
        lease = cls(runs.get(), on_progress)
        lease.update_job(status=RUNNING, progress=0)
        return lease

    @property
    def _row(self) -> QuerySet[Run]:
        return Run.objects.filter(pk=self.run.pk, lease=self.run.lease)

    @contextmanager
    def kept(self) -> Iterator[None]:
        self._heart.start()
        try:
            yield
        finally:
            self._stop_heart()

    def report(self, fraction: float, counts: Document) -> None:
        """Also the place at which the work stops if the job is no longer ours."""
        self._progress = {"progress": min(int(fraction * 100), 99), "counts": dict(counts)}
        self._on_progress(self._progress)
        if self._is_lost:
            raise LeaseLost

    def check(self) -> None:
        if not self._row.exists():
            raise LeaseLost

    def attach(self, parts: Parts) -> None:
        self._update_run(self._stored(parts))

    def _stored(self, parts: Parts) -> dict[str, files.Stored]:
        kept = {part: stored for part, stored in self.run.files.items() if part not in parts}
        for part, (path, name) in parts.items():
            if path:
                with path.open("rb") as content:
                    kept[part] = files.store(content, name)
        return kept

    def _update_run(self, kept: dict[str, files.Stored], **changes: Any) -> None:
        former = self.run.files.values()
        if not self._row.update(files=kept, **changes):
            files.discard(each for each in kept.values() if each not in former)
            raise LeaseLost
        replaced = [each for each in former if each not in kept.values()]
        transaction.on_commit(lambda: files.discard(replaced), robust=True)
        self.run.files = kept

    def update_job(self, **attributes: Any) -> None:
        actor = Actor(self.job["requestedBy"], Door.IMPORT, None, user_id=self.run.user_id)
        edit = actions.Edit(self.key, lambda job: job | attributes)
        [job] = actions.update(self.kind, [edit], actor=actor)
        self.job = job.document

    def end(self, parts: Parts | None = None, **attributes: Any) -> None:
        """Within the work's transaction, the outcome commits exactly if the work does."""
        kept = self._stored(parts or {})
        self._stop_heart()
        with transaction.atomic():
            _lock_job(self.kind, self.key)
            self._update_run(kept, lease=None, due_at=None, headers={}, authentication={})
            self.update_job(completionDate=dates.write(dates.now()), **attributes)
        facts = {"job": self.key.id, "status": self.job["status"]}
        endings.info("A job ended", extra={"facts": facts})

    def give_back(self) -> None:
        self._row.update(lease=None, due_at=Now())

    def _stop_heart(self) -> None:
        self._ending.set()
        if self._heart.is_alive():
            self._heart.join()

    def _beat(self) -> None:
        """On a connection of its own, since the work may be one long transaction."""
        while not (self._is_lost or self._ending.wait(HEARTBEAT_SECONDS)):
            try:
                with transaction.atomic():
                    _lock_job(self.kind, self.key)
                    self._is_lost = not self._row.update(due_at=_lease_end())
                    if not self._is_lost:
                        self.update_job(**self._progress)
            except Error as error:
                logger.warning("A job's heartbeat did not reach the database: %s", error)
                connection.close()
        connection.close()
