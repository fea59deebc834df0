"""Decides which rows of work may start, so that one slow party delays only itself."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import timedelta
from functools import partial
from threading import Lock
from typing import Any, ClassVar

from celery import current_app
from django.db import Error, transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from core.database.locks import lock, slot_for, update_unlocked
from core.database.timeouts import is_lock_timeout
from core.work.dispatch import wake
from core.work.leases import Lease
from core.work.rows import DUE, HELD, WorkRow

# A worker that waits for a lock holds a thread and one of the pool's few connections.
LOCK_WAIT_MS = 500
POSTPONED_SECONDS = 2

QUEUES: dict[str, "Queue"] = {}


class Queue:
    """A subclass declares one sort of work, and its one instance registers it for the sweep."""

    model: ClassVar[type[WorkRow]]
    task: ClassVar[str]
    """The Celery task that is sent a row's primary key, and hands it to `run`."""
    party: ClassVar[Any]
    """The expression for whom a row waits on or works for. Where it is null, there is no cap."""
    order: ClassVar[tuple[Any, ...]] = ("due_at",)

    def __init__(self) -> None:
        self._sweeping, self._is_sweep_wanted = Lock(), False
        QUEUES[self.task] = self

    def cap(self) -> int:
        """How many of one party's rows may be leased at once, over all workers."""
        raise NotImplementedError

    def due(self) -> Q:
        """The rows that need a worker, unless one has them."""
        return DUE

    def overdue(self) -> Q | None:
        """The rows that need a worker even if one has them or their party is at its cap."""
        return None

    def before_sweep(self) -> None:
        """The place to make rows due."""

    def wake(self, pk: Any, after: float = 0) -> None:
        """Once the transaction has committed."""
        transaction.on_commit(partial(wake, self.task, pk, after=after))

    def sweep(self) -> None:
        """Finds what a lost message or a dead worker left. Calls that overlap become one."""
        self._is_sweep_wanted = True
        while self._is_sweep_wanted and self._sweeping.acquire(blocking=False):
            try:
                self._is_sweep_wanted = False
                self.before_sweep()
                for pk in self.ready():
                    current_app.send_task(self.task, (pk,))
            finally:
                self._sweeping.release()

    def ready(self) -> list[Any]:
        """Of each party, as many waiting rows as it has room for."""
        return self._ready(self._rows())

    def run(self, pk: Any, work: Callable[[Any], None]) -> None:
        """Calls `work`, which takes the lease with `claim`. Then the party's next rows start.

        Work that meets a lock should give up after `LOCK_WAIT_MS`. It is then tried again later.
        """
        row, overdue = self._rows().filter(pk=pk), self.overdue()
        waiting = self.due() & ~HELD
        if not (found := row.filter(waiting | (overdue or Q())).values_list("work_party").first()):
            return
        [party] = found
        if self._is_full(party) and not (overdue and row.filter(overdue).exists()):
            return
        try:
            work(pk)
        except Exception as error:
            self._postpone(pk)
            if not is_lock_timeout(error):
                raise
            self.wake(pk, after=POSTPONED_SECONDS)
        for each in self._ready(self._rows().filter(work_party=party), limit=self.cap()):
            wake(self.task, each)

    def claim(self, pk: Any, seconds: float, **changes: Any) -> Lease | None:
        """None if a worker has the row, or its party is at its cap.

        The party's lock lasts until the caller commits, so this is the last lock to take.
        """
        lease = Lease(self.model._default_manager.filter(pk=pk), seconds)
        with transaction.atomic(savepoint=False):
            party = self._rows().filter(pk=pk).values_list("work_party", flat=True).first()
            if party is not None:
                lock(self.task, [slot_for(str(party))])
            is_taken = not self._is_full(party) and lease.selection.filter(~HELD).update(
                lease=lease.token, leased_until=lease.end, **changes
            )
        return lease if is_taken else None

    def _rows(self) -> QuerySet[Any]:
        return self.model._default_manager.annotate(work_party=self.party)

    def _is_full(self, party: Any) -> bool:
        held = self._rows().filter(HELD, work_party=party)
        return party is not None and held.count() >= self.cap()

    def _ready(self, rows: QuerySet[Any], limit: int | None = None) -> list[Any]:
        listed = rows.order_by(*self.order).values_list("pk", "work_party")
        found = []
        if overdue := self.overdue():
            found += self._within_cap(listed.filter(overdue)[:limit], ())
        if waiting := listed.filter(self.due(), ~HELD)[:limit]:
            held = rows.filter(HELD).values_list("work_party", flat=True)
            found += self._within_cap(waiting, held)
        return list(dict.fromkeys(found))

    def _within_cap(self, rows: Iterable[tuple[Any, Any]], held: Iterable[Any]) -> list[Any]:
        found, taken, cap = [], Counter(held), self.cap()
        for pk, party in rows:
            taken[party] += 1
            if party is None or taken[party] <= cap:
                found.append(pk)
        return found

    def _postpone(self, pk: Any) -> None:
        """Or a row that keeps failing would stay first, and the rest of its party would wait."""
        due = self.model._default_manager.filter(DUE, pk=pk)
        with suppress(Error):
            update_unlocked(due, due_at=Now() + timedelta(seconds=POSTPONED_SECONDS))
