"""Tells the workers that there is work, without ever making a request wait for the broker.

The work itself is rows in PostgreSQL, and sweeps find it too. So a message may be lost.
A message carries no time, neither an expiry nor a start, which a worker would judge by its clock.
"""

import logging
import os
import time
from functools import cache
from heapq import heappop, heappush
from itertools import count
from threading import Condition, Thread
from typing import Any, NamedTuple

from celery import current_app

# Under a stream of writes, one message serves all of a pause, which grows while the stream lasts.
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.05, 0.8
# Longer waits are left to the sweep, whose delay is then small beside them.
LONGEST_TIMER_SECONDS = 90
# How long an ending command waits for a broker that does not answer.
LAST_SEND_SECONDS = 2

logger = logging.getLogger(__name__)
Message = tuple[str, tuple[Any, ...]]


class _Pause(NamedTuple):
    ends: float
    seconds: float


def wake(task: str, *arguments: Any, after: float = 0) -> None:
    if after <= LONGEST_TIMER_SECONDS:
        _waker(os.getpid()).add((task, arguments), after)


def finish() -> None:
    """Sends what is due, for a process that is about to end. Timers are left to the sweep."""
    _waker(os.getpid()).finish()
    _waker.cache_clear()


class _Waker:
    def __init__(self) -> None:
        self._wanted: dict[Message, None] = {}
        self._timers: list[tuple[float, int, Message]] = []
        self._timer_numbers = count()
        self._recent: dict[Message, _Pause] = {}
        self._changed = Condition()
        self._is_failing = self._is_finishing = self._is_abandoned = False
        self._thread = Thread(target=self._run, name="waker", daemon=True)
        self._thread.start()

    def add(self, message: Message, after: float) -> None:
        with self._changed:
            if after > 0:
                heappush(
                    self._timers, (time.monotonic() + after, next(self._timer_numbers), message)
                )
                self._changed.notify()
            elif message not in self._wanted:
                self._wanted[message] = None
                self._changed.notify()

    def finish(self) -> None:
        with self._changed:
            self._is_finishing = True
            self._recent.clear()
            self._changed.notify()
        self._thread.join(LAST_SEND_SECONDS)
        # A command may now stop its own broker, and a send that fails of that is no outage.
        self._is_abandoned = True

    def _run(self) -> None:
        while due := self._wait_for_due():
            self._send(due)

    def _wait_for_due(self) -> list[Message]:
        with self._changed:
            while not (due := self._take_due()) and not self._is_finishing:
                ends = [self._recent[message].ends for message in self._wanted]
                ends += [timer[0] for timer in self._timers[:1]]
                self._changed.wait(min(ends) - time.monotonic() if ends else None)
            return due

    def _take_due(self) -> list[Message]:
        now = time.monotonic()
        while self._timers and self._timers[0][0] <= now:
            self._wanted[heappop(self._timers)[2]] = None
        # After a quiet as long as the pause itself, the stream has ended.
        recent = self._recent = {m: p for m, p in self._recent.items() if p.ends + p.seconds > now}
        due = [each for each in self._wanted if each not in recent or recent[each].ends <= now]
        for message in due:
            del self._wanted[message]
            seconds = recent[message].seconds * 2 if message in recent else FIRST_PAUSE_SECONDS
            seconds = min(seconds, LONGEST_PAUSE_SECONDS)
            recent[message] = _Pause(now + seconds, seconds)
        return due

    def _send(self, messages: list[Message]) -> None:
        try:
            for task, arguments in messages:
                current_app.send_task(task, arguments, retry=False)
            self._is_failing = False
        except Exception as error:
            if not (self._is_failing or self._is_abandoned):
                logger.warning("The broker is away; work waits for it: %s", type(error).__name__)
            self._is_failing = True


@cache
def _waker(pid: int) -> _Waker:
    """One for each process, since a fork takes no thread along."""
    return _Waker()
