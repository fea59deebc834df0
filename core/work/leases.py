"""One worker's hold on one row of work. It must be renewed, and it can be lost."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, TypeVar
from uuid import UUID, uuid4

from django.db import OperationalError, transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from core.database import give_back_connection
from core.database.locks import is_lock_timeout, limit_lock_waits

# A worker that waits for a lock holds one of the pool's few connections.
LOCK_WAIT_MS = 500
LOCK_PAUSE_SECONDS = 1.0
R = TypeVar("R")


class LeaseLost(Exception):
    """The row is gone, or another worker has taken it over."""


@dataclass(frozen=True)
class Lease:
    unleased: QuerySet[Any]
    """Selects the row, whoever has it."""
    seconds: float
    token: UUID = field(default_factory=uuid4)

    @property
    def row(self) -> QuerySet[Any]:
        """Empty once the lease is lost."""
        return self.unleased.filter(lease=self.token)

    @property
    def end(self) -> Any:
        return Now() + timedelta(seconds=self.seconds)

    def check(self) -> None:
        if not self.row.exists():
            raise LeaseLost

    def update(self, **changes: Any) -> None:
        if not self.row.update(**changes):
            raise LeaseLost

    def renew(self, **changes: Any) -> None:
        self.update(leased_until=self.end, **changes)

    def release(self, **changes: Any) -> None:
        self.update(lease=None, leased_until=Now(), **changes)

    def write_when_unlocked(self, write: Callable[[], R]) -> R:
        """Runs a transaction that must not be given up, such as the one that keeps an answer."""
        while True:
            try:
                with transaction.atomic():
                    limit_lock_waits(LOCK_WAIT_MS)
                    return write()
            except OperationalError as error:
                if not is_lock_timeout(error):
                    raise
            with suppress(LeaseLost):
                self.renew()
            give_back_connection()
            time.sleep(LOCK_PAUSE_SECONDS)
