"""Calls a function once a deadline has passed. One thread serves many deadlines in turn."""

from collections.abc import Callable
from threading import Condition, Thread
from time import monotonic


class Watchdog:
    def __init__(self, bark: Callable[[], None]) -> None:
        self._bark = bark
        self._changed = Condition()
        self._deadline: float | None = None
        self._wakes_at: float | None = None

    def arm(self, deadline: float) -> None:
        with self._changed:
            self._deadline = deadline
            if self._wakes_at is None:
                self._wakes_at = deadline
                Thread(target=self._watch, name="watchdog", daemon=True).start()
            elif deadline < self._wakes_at:
                self._changed.notify()

    def disarm(self) -> None:
        with self._changed:
            self._deadline = None

    def dismiss(self) -> None:
        with self._changed:
            self._deadline = None
            self._changed.notify()

    def _watch(self) -> None:
        with self._changed:
            while self._deadline is not None:
                if (left := self._deadline - monotonic()) <= 0:
                    self._bark()
                    break
                self._wakes_at = self._deadline
                self._changed.wait(left)
            self._wakes_at = None
