"""Tells the workers that there is work, without ever making a request wait for the broker.

The work itself is rows in PostgreSQL, and sweeps find it too. So a message may be lost.
"""

import logging
import os
import time
from functools import cache
from threading import Condition, Thread
from typing import Any

from celery import current_app

# Under a stream of writes, one message in this time serves them all.
PAUSE_SECONDS = 0.05
MESSAGE_LIFETIME_SECONDS = 60

logger = logging.getLogger(__name__)


def wake(task: str, *arguments: Any, after: float = 0) -> None:
    _waker(os.getpid()).add((task, arguments, after))


class _Waker:
    def __init__(self) -> None:
        self._wanted: dict[tuple[str, tuple[Any, ...], float], None] = {}
        self._changed = Condition()
        self._is_failing = False
        Thread(target=self._run, name="waker", daemon=True).start()

    def add(self, message: tuple[str, tuple[Any, ...], float]) -> None:
        with self._changed:
            self._wanted[message] = None
            self._changed.notify()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._wanted)
                wanted, self._wanted = self._wanted, {}
            try:
                for task, arguments, after in wanted:
                    lifetime = after + MESSAGE_LIFETIME_SECONDS
                    current_app.send_task(
                        task, arguments, countdown=after or None, expires=lifetime, retry=False
                    )
                self._is_failing = False
            except Exception as error:
                if not self._is_failing:
                    logger.warning(
                        "The broker is away; work waits for it: %s", type(error).__name__
                    )
                self._is_failing = True
            time.sleep(PAUSE_SECONDS)


@cache
def _waker(pid: int) -> _Waker:
    """One for each process, since a fork takes no thread along."""
    return _Waker()
