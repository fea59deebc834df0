"""A worker's hold on a job. Its heartbeat renews the lease and publishes the progress."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from pathlib import Path
from threading import Event, Thread
from typing import Any

import psycopg
from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, Error, connection, connections, transaction
from django.db.models import F
from django.db.models.functions import Now

from core import actions, reading, work
from core.actors import Actor, Door, system_actor
from core.documents import Document, dates
from core.documents.keys import Key
from core.kinds import KINDS, Kind
from core.work import LeaseLost
from core.work.rows import DUE
from jobs import files
from jobs.models import Run
from jobs.schemas import RUNNING
from jobs.work import RUNS

HEARTBEAT_SECONDS = 1.0

Parts = dict[str, tuple[Path | None, str]]
"""Files with their names; without a path, the part is removed."""

logger, endings = logging.getLogger(__name__), logging.getLogger("trunkline.jobs")


def _lock_job(kind: Kind, key: Key) -> None:
    """Always before its run, as a delete does."""
    reading.find(kind, [key], actor=system_actor(""), lock=reading.Lock.UPDATE)


class Lease:
    def __init__(self, run: Run, on_progress: Callable[[Document], None]) -> None:
        self.run, self.kind, self.key = run, KINDS[run.kind], Key(run.job_id)
        self.job: Document = reading.get(self.kind, self.key, actor=system_actor("")).document
        assert run.lease is not None
        self._held = work.Lease(
            Run.objects.filter(pk=run.pk), settings.JOB_LEASE_SECONDS, run.lease
        )
        self._on_progress = on_progress
        self._cancel: Callable[[], None] = lambda: None
        self._progress: Document = {}
        self.is_lost = False
        self._database: Any = connections[DEFAULT_DB_ALIAS]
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
        # A command's job falls due only here, so that no worker takes it before the command.
        changes = {"attempts": F("attempts") + 1, **({"due_at": Now()} if is_local else {})}
        is_due = is_local or runs.filter(DUE).exists()
        if not (is_due and RUNS.claim(job_id, settings.JOB_LEASE_SECONDS, **changes)):
            return None
        lease = cls(runs.get(), on_progress)
        lease.update_job(status=RUNNING, progress=0)
        return lease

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
        if self.is_lost:
            raise LeaseLost

    def check(self) -> None:
        self._held.check()

    @contextmanager
    def cancelling(self, cancel: Callable[[], None]) -> Iterator[None]:
        """Calls `cancel` from the heartbeat if the lease is lost, to end a wait for a peer."""
        former, self._cancel = self._cancel, cancel
        try:
            if self.is_lost:
                raise LeaseLost
            yield
        finally:
            self._cancel = former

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
        if not self._held.row.update(files=kept, **changes):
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
        with suppress(LeaseLost):
            self._held.release(due_at=Now())

    def _stop_heart(self) -> None:
        self._ending.set()
        if self._heart.is_alive():
            self._heart.join()

    def _interrupt(self) -> None:
        """Ends whatever the work is waiting for: a peer, a lock or a long query."""
        self.is_lost = True
        self._cancel()
        if session := self._database.connection:
            with suppress(psycopg.Error):
                session.cancel_safe()

    def _beat(self) -> None:
        """On a connection of its own, since the work may be one long transaction."""
        while not self._ending.wait(HEARTBEAT_SECONDS):
            try:
                with transaction.atomic():
                    _lock_job(self.kind, self.key)
                    self._held.renew()
                    self.update_job(**self._progress)
            except LeaseLost:
                self._interrupt()
            except Error as error:
                logger.warning("A job's heartbeat did not reach the database: %s", error)
                connection.close()
        connection.close()
