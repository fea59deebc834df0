"""Tells a long statement from a server that will never answer.

No time-out can: an import's statement may take an hour, and TCP notices nothing while a frozen
server's kernel still acknowledges. So when an answer is late, a second connection, the probe,
asks the same server what the waiting session is doing.
"""

import errno
import math
import os
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from threading import Lock, Thread
from time import monotonic
from typing import Any

import psycopg

Connect = Callable[[], psycopg.Connection[Any]]

# Of its patience, the share that a wait lets pass before it asks for a probe.
SHARE_BEFORE_PROBE = 1 / 3
# A wait is judged ten times a second. After a gap this long, it was our process that stood still.
STANDSTILL_SECONDS = 1
NO_ROUTE = [os.strerror(number) for number in (errno.EHOSTUNREACH, errno.ENETUNREACH)]
# A pooler may give the probe the very process that the waiting session has lost.
ACTIVITY = """
SELECT pg_postmaster_start_time(), pg_is_in_recovery(), ARRAY(
    SELECT pid FROM pg_stat_activity
    WHERE wait_event_type IS DISTINCT FROM 'Client' AND pid <> pg_backend_pid()
)
"""
TERMINATE = """
SELECT pg_terminate_backend(pid) FROM pg_stat_activity
WHERE pid = %s AND backend_start <= %s AND pg_postmaster_start_time() = %s
"""


class Server:
    """What the sessions of this process know of one address."""

    answered_at = -math.inf


@dataclass(frozen=True)
class Backend:
    """The server's process for a session."""

    pid: int
    seen_at: datetime
    server_started_at: datetime
    is_read_only: bool
    is_behind_pooler: bool

    def terminate(self, connect: Connect) -> None:
        if self.is_behind_pooler:
            # The pooler may have handed it to another client.
            return
        with suppress(psycopg.Error), closing(connect()) as connection:
            connection.execute(TERMINATE, [self.pid, self.seen_at, self.server_started_at])


class Probe:
    """Runs in a thread, so that a wait for it delays no answer that comes meanwhile."""

    def __init__(self, connect: Connect) -> None:
        self.started_at = monotonic()
        self.was_answered = self.has_ended = False
        self._activity: tuple[Any, ...] | None = None
        Thread(target=partial(self._run, connect), name="database probe", daemon=True).start()

    def _run(self, connect: Connect) -> None:
        try:
            with closing(connect()) as connection:
                # A full pooler lets us in and then holds the query, which tells nothing.
                self.was_answered = True
                self._activity = connection.execute(ACTIVITY).fetchone()
        except psycopg.errors.ConnectionTimeout:
            pass
        except psycopg.Error as error:
            # A refusal, such as "too many clients", is a sign of life.
            self.was_answered = not any(words in str(error) for words in NO_ROUTE)
        finally:
            self.has_ended = True

    def misses(self, backend: Backend) -> bool:
        """Whether the backend is gone, or is itself waiting for us."""
        if self._activity is None:
            return False
        server_started_at, is_standby, working = self._activity
        if server_started_at != backend.server_started_at:
            # One address may lead to several standbys, but to only one primary.
            return not (is_standby or backend.is_read_only)
        return backend.pid not in working


class Prober:
    """One for each server, so that the threads which wait for it share their probes."""

    def __init__(self, connect: Connect) -> None:
        self.connect = connect
        self._latest: Probe | None = None
        self._lock = Lock()

    def probe_since(self, instant: float) -> Probe:
        with self._lock:
            if self._latest is None or self._latest.started_at <= instant:
                self._latest = Probe(self.connect)
            return self._latest


class Silence:
    """A stretch of time in which a session could neither send nor receive."""

    def __init__(self, prober: Prober, backend: Backend, patience: float, server: Server) -> None:
        self._prober, self._backend, self._server = prober, backend, server
        self._patience, self._pause = patience, patience * SHARE_BEFORE_PROBE
        self._began_at = self._judged_at = self._asked_at = self._awake_since = monotonic()
        self._probe: Probe | None = None
        self._misses, self._unanswered_since = 0, 0.0

    def verdict(self) -> str:
        """Why the wait is hopeless, or nothing. It never blocks, and is asked again and again."""
        now, probe = monotonic(), self._probe
        if now - self._asked_at > STANDSTILL_SECONDS:
            self._awake_since = now
        self._asked_at = now
        if probe is None:
            if now - self._judged_at >= self._pause:
                self._probe = self._prober.probe_since(self._judged_at)
        elif not probe.was_answered:
            self._unanswered_since = self._unanswered_since or probe.started_at
            # A server can be too busy to sign anyone in, and still serve the sessions that it has.
            since = max(self._unanswered_since, self._server.answered_at, self._awake_since)
            is_overdue = now - since >= self._patience - self._pause
            if is_overdue and now - self._began_at >= self._patience:
                return "the database is silent, also to a new connection"
            if probe.has_ended:
                # It found no route, which may be back in time.
                self._probe, self._judged_at = None, now
        elif probe.has_ended:
            self._probe, self._judged_at, self._unanswered_since = None, now, 0.0
            self._misses = self._misses + 1 if probe.misses(self._backend) else 0
            # Once is not enough, since the statement or its answer may have been on its way.
            if self._misses > 1 and now - self._began_at >= self._patience:
                # It may hold locks, and has not noticed either that the connection is dead.
                terminate = partial(self._backend.terminate, self._prober.connect)
                Thread(target=terminate, name="database terminator", daemon=True).start()
                return "the database answers new connections, but this one no longer reaches it"
        return ""
