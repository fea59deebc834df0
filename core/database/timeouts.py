"""How long a request may wait for a query and for a lock, and what it is told afterwards."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from django.conf import settings
from django.db import OperationalError, connection
from psycopg.errors import LockNotAvailable

from core.errors import Locked

# While requests keep running into locks, their waits would add up and take every web thread.
TIMEOUTS_IN_A_RUSH, RUSH_SECONDS, LOCK_WAIT_IN_A_RUSH_MS = 4, 5, 200

# Nobody waits for a worker or a command, and giving up by mistake would cost it much more.
BACKGROUND_PATIENCE_FACTOR = 4

_timed_out_at: deque[float] = deque(maxlen=TIMEOUTS_IN_A_RUSH)


def request_timeouts() -> tuple[int, int]:
    """For a query and for a lock, in milliseconds."""
    query, lock = settings.QUERY_TIMEOUT_MS, settings.LOCK_TIMEOUT_MS
    # A row's lock can take two waits. Both must end first, or the error would blame the query.
    lock = min(lock, query // 3 + 1) if query else lock
    if len(_timed_out_at) == TIMEOUTS_IN_A_RUSH and _timed_out_at[0] > monotonic() - RUSH_SECONDS:
        lock = min(lock, LOCK_WAIT_IN_A_RUSH_MS)
    return query, lock


def apply_patience_to(session: Any) -> None:
    session.patience = settings.DATABASE_SILENCE_SECONDS * BACKGROUND_PATIENCE_FACTOR


def apply_to(session: Any) -> None:
    """Takes psycopg's connection, and costs no round trip if that has them already."""
    if getattr(session, "request_timeouts", None) != (timeouts := request_timeouts()):
        session.patience = settings.DATABASE_SILENCE_SECONDS
        if session.patience and timeouts[0]:
            # `statement_timeout` ends no wait for a disk or for a synchronous standby.
            session.longest_silence = timeouts[0] / 1000 + session.patience
        session.execute("SET statement_timeout = %s", timeouts[:1])
        session.execute("SET lock_timeout = %s", timeouts[1:])
        session.request_timeouts = timeouts


def limit_lock_waits(milliseconds: int) -> None:
    """Until the end of the transaction."""
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL lock_timeout = %s", [milliseconds])


def is_lock_timeout(error: BaseException) -> bool:
    return isinstance(error.__cause__, LockNotAvailable)


def refusal_for_lock() -> Locked:
    _timed_out_at.append(monotonic())
    return Locked(
        "another write that has not finished, such as an import, holds what this request needs;"
        " try again"
    )


@contextmanager
def refusing_when_locked() -> Iterator[None]:
    """For a page that shows refusals in place, and so keeps what was typed."""
    try:
        yield
    except OperationalError as error:
        if is_lock_timeout(error):
            raise refusal_for_lock() from error
        raise
