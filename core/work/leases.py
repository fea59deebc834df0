"""One worker's hold on one row of work. It must be renewed, and it can be lost."""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from django.db.models import QuerySet
from django.db.models.functions import Now


class LeaseLost(Exception):
    """The row is gone, or another worker has taken it over."""


@dataclass(frozen=True)
class Lease:
    selection: QuerySet[Any]
    """Selects the row, whoever has it."""
    seconds: float
    token: UUID = field(default_factory=uuid4)

    @property
    def row(self) -> QuerySet[Any]:
        """Empty once the lease is lost."""
        return self.selection.filter(lease=self.token)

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
