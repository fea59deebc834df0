"""Tells the workers that there is work, without ever making a request wait for the broker.

The work itself is rows in PostgreSQL, and sweeps find it too. So a message may be lost.
"""

import logging
import os
import time
from functools import cache
from threading import Condition, Thread
from typing import Any, NamedTuple

from celery import current_app

# Under a stream of writes, one message serves all of a pause, which grows while the stream lasts.
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.05, 0.8
MESSAGE_LIFETIME_SECONDS = 60

logger = logging.getLogger(__name__)
Message = tuple[str, tuple[Any, ...], float]


class _Pause(NamedTuple):
    ends: float
    seconds: float


def wake(task: str, *arguments: Any, after: float = 0) -> None:
    _waker(os.getpid()).add((task, arguments, after))


class _Waker:
    def __init__(self) -> None:
        self._wanted: dict[Message, None] = {}
        self._recent: dict[Message, _Pause] = {}
        self._changed = Condition()
        self._is_failing = False
        Thread(target=self._run, name="waker", daemon=True).start()

    def add(self, message: Message) -> None:
        with self._changed:
            if message not in self._wanted:
                self._wanted[message] = None
                self._changed.notify()

    def _run(self) -> None:
        while True:
            with self._changed:
                while not (due := self._take_due()):
                    ends = [self._recent[message].ends for message in self._wanted]
                    self._changed.wait(min(ends) - time.monotonic() if ends else None)
            self._send(due)

    def _take_due(self) -> list[Message]:
        now = time.monotonic()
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
            for task, arguments, after in messages:
                lifetime = after + MESSAGE_LIFETIME_SECONDS
                current_app.send_task(
                    task, arguments, countdown=after or None, expires=lifetime, retry=False
                )
            self._is_failing = False
        except Exception as error:
            if not self._is_failing:
                logger.warning("The broker is away; work waits for it: %s", type(error).__name__)
            self._is_failing = True


@cache
def _waker(pid: int) -> _Waker:
    """One for each process, since a fork takes no thread along."""
    return _Waker()
