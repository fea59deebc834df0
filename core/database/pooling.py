"""A pool holds only connections that take writes, and an outage does not queue up its callers."""

import select
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Semaphore
from typing import Any, Self

import psycopg
from psycopg_pool import PoolTimeout

from core.database.failures import ReadOnly, is_read_only
from core.database.sessions import Session

WAITERS_IN_AN_OUTAGE = 2


class Outage:
    """If every thread waited for the pool, the requests behind them would wait many times over.

    So once a wait was in vain because no connection could be made, a few callers go on waiting,
    which keeps the pool trying, and the others are refused at once.
    """

    def __init__(self) -> None:
        self._failure: psycopg.Error | None = None
        self._is_on = self._awaits_connection = False
        self._places = Semaphore(WAITERS_IN_AN_OUTAGE)

    @contextmanager
    def connecting(self) -> Iterator[None]:
        self._awaits_connection = True
        try:
            yield
        except psycopg.Error as error:
            self._failure, self._awaits_connection = error, True
            raise
        self._failure = None
        self._is_on = self._awaits_connection = False

    @contextmanager
    def waiting(self) -> Iterator[None]:
        needs_place = self._is_on
        if needs_place and not self._places.acquire(blocking=False):
            raise self._refusal()
        try:
            yield
            self._is_on = False
        except PoolTimeout:
            # Otherwise the pool is only busy, and the next caller may well get its turn.
            self._is_on = self._awaits_connection
            raise self._refusal() from None
        finally:
            if needs_place:
                self._places.release()

    def _refusal(self) -> psycopg.OperationalError:
        if self._failure and is_read_only(self._failure):
            return ReadOnly()
        return PoolTimeout("no connection to the database was free or could be made")


outage = Outage()


class PooledSession(Session):
    @classmethod
    def connect(cls, conninfo: str = "", **parameters: Any) -> Self:
        """A demoted primary may be stale, and would keep the pool from finding the new one."""
        with outage.connecting():
            session = super().connect(conninfo, **parameters)
            if session.is_read_only:
                session.close()
                raise ReadOnly
        return session


def is_fit(session: Session) -> bool:
    """Costs no round trip. A server says nothing to an idle connection unless it hangs up."""
    poll = select.poll()
    poll.register(session.fileno(), select.POLLIN)
    return not (poll.poll(0) or session.is_read_only)
