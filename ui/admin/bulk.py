"""What a list's action says of the rows that it could not do."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.http import HttpRequest

from core.database.timeouts import refusing_when_locked
from core.errors import DomainError, Locked

REFUSALS_TOLD = 10
# Each locked row costs a wait, and an import may hold them all.
LOCKED_ROWS_TRIED = 3


class Refusals:
    def __init__(self) -> None:
        self._told: list[str] = []
        self._locked = self._untried = 0

    def __len__(self) -> int:
        return len(self._told) + self._untried

    @contextmanager
    def of(self, name: str) -> Iterator[None]:
        try:
            with refusing_when_locked():
                yield
        except DomainError as error:
            self._told.append(f"{name}: {error.message}")
            self._locked += isinstance(error, Locked)

    def gives_up_on(self, remaining: int) -> bool:
        if self._locked >= LOCKED_ROWS_TRIED:
            self._untried = remaining
        return bool(self._untried)

    def report(self, request: HttpRequest) -> None:
        for refusal in self._told[:REFUSALS_TOLD]:
            messages.error(request, refusal)
        if self._untried:
            told = f"Not tried, since another write holds several of these: {self._untried}."
            messages.error(request, told)
