"""psycopg's connection, made to find the primary and never to wait for ever."""

import math
import os
from collections import defaultdict
from contextlib import suppress
from functools import lru_cache, partial
from time import monotonic
from typing import Any, Self

import psycopg
from psycopg.abc import RV, PQGen
from psycopg.conninfo import conninfo_to_dict, timeout_from_conninfo
from psycopg.errors import InsufficientPrivilege, ReadOnlySqlTransaction
from psycopg.rows import tuple_row

from core.database.failures import ReadOnly, Silent
from core.database.hosts import Hosts
from core.database.silence import Backend, Prober, Server, Silence

PSYCOPGS_OWN = ("autocommit", "context", "cursor_factory", "prepare_threshold", "row_factory")
IDENTITY = """
SELECT pg_backend_pid(), now(), pg_postmaster_start_time(),
    current_setting('transaction_read_only')::bool
"""
# Or the server would keep the locks of a host that has vanished for two hours.
KEEPALIVES = """
SELECT set_config(name, ours.value, false) FROM pg_settings JOIN (
    VALUES ('tcp_keepalives_idle', '30'), ('tcp_keepalives_interval', '10'),
        ('tcp_keepalives_count', '3')
) AS ours (name, value) USING (name) WHERE source = 'default'
"""

_servers: defaultdict[tuple[str, ...], Server] = defaultdict(Server)


class TimedConnection(psycopg.Connection[Any]):
    longest_silence = math.inf
    """In seconds."""

    def wait(self, gen: PQGen[RV], *args: Any, **kwargs: Any) -> RV:
        """Every exchange with the server passes through here."""
        try:
            return super().wait(self._watched(gen), *args, **kwargs)
        except Silent:
            self.pgconn.finish()
            raise

    def _watched(self, exchange: PQGen[RV]) -> PQGen[RV]:
        """psycopg resumes an exchange ten times a second, even if the socket is not ready."""
        quiet_since = None
        try:
            wanted = next(exchange)
            while True:
                if ready := (yield wanted):
                    quiet_since = None
                else:
                    quiet_since = quiet_since or monotonic()
                    self._judge_silence(quiet_since)
                wanted = exchange.send(ready)
        except StopIteration as end:
            result: RV = end.value
            return result

    def _judge_silence(self, since: float) -> None:
        if monotonic() - since > self.longest_silence:
            raise Silent(f"the database gave no answer in {self.longest_silence:g} seconds")


class Session(TimedConnection):
    backend: Backend
    patience: float = 0
    """The seconds after which a server that shows no sign of work is given up; 0 for never."""
    is_abandoned = False
    """Its server went silent or read-only, so the other connections to it are no good either."""
    is_in_snapshot = False
    """In a transaction that we made read-only ourselves."""
    _silence: tuple[float, Silence] | None = None
    _hosts: Hosts
    _server: Server
    _address: dict[str, str]
    _probe_parameters: dict[str, Any]

    @classmethod
    def connect(cls, conninfo: str = "", **parameters: Any) -> Self:
        """Prefers a host that takes writes, unless `target_session_attrs` says what to take."""
        parameters = conninfo_to_dict(conninfo) | parameters
        if wanted := os.environ.get("PGTARGETSESSIONATTRS"):
            parameters.setdefault("target_session_attrs", wanted)
        session = cls._connect(Hosts(parameters))
        if session.backend.is_read_only and "target_session_attrs" not in parameters:
            with suppress(psycopg.OperationalError):
                primary = cls._connect(Hosts(parameters | {"target_session_attrs": "read-write"}))
                session.close()
                return primary
        return session

    @classmethod
    def _connect(cls, hosts: Hosts) -> Self:
        parameters = hosts.in_order()
        session = super().connect(**parameters | {"autocommit": True})
        try:
            session._begin(hosts, parameters)
        except BaseException:
            session.close()
            raise
        return session

    def _begin(self, hosts: Hosts, parameters: dict[str, Any]) -> None:
        info, self._hosts = self.info, hosts
        self._address = {"host": info.host, "hostaddr": info.hostaddr, "port": str(info.port)}
        self._server = _servers[tuple(self._address.values())]
        libpqs = {name: value for name, value in parameters.items() if name not in PSYCOPGS_OWN}
        self._probe_parameters = libpqs | self._address | {"target_session_attrs": "any"}
        self.longest_silence = timeout_from_conninfo(libpqs)
        with self.cursor(row_factory=tuple_row) as cursor:
            [(pid, now, started_at, is_read_only)] = cursor.execute(IDENTITY, prepare=False)
            # A pooler makes up the process id that it tells a client at sign-in.
            self.backend = Backend(pid, now, started_at, is_read_only, pid != info.backend_pid)
            if not self.backend.is_behind_pooler:
                with suppress(InsufficientPrivilege):
                    cursor.execute(KEEPALIVES, prepare=False)
        self._reported_read_only_at_first = self._reports_read_only()
        if not self.backend.is_read_only:
            hosts.try_first(self._address)
        self.longest_silence = math.inf
        self.autocommit = parameters.get("autocommit", False)

    @property
    def is_read_only(self) -> bool:
        """Costs no round trip: the server reports a change of this setting with its next answer."""
        # What a pooler reports at sign-in may be long out of date.
        has_turned = self._reports_read_only() and not self._reported_read_only_at_first
        return self.backend.is_read_only or has_turned

    def _reports_read_only(self) -> bool:
        return self.pgconn.parameter_status(b"default_transaction_read_only") == b"on"

    def wait(self, gen: PQGen[RV], *args: Any, **kwargs: Any) -> RV:
        try:
            result = super().wait(gen, *args, **kwargs)
        except Silent:
            self._abandon()
            raise
        except ReadOnlySqlTransaction as error:
            if self.is_in_snapshot:
                raise
            self._abandon()
            raise ReadOnly(f"the database is read-only: {error.diag.message_primary}") from None
        self._server.answered_at = monotonic()
        return result

    def _abandon(self) -> None:
        """It then counts as a lost connection, from which Django and the pool recover."""
        self.is_abandoned = True
        self.pgconn.finish()
        self._hosts.try_last(self._address)

    def _judge_silence(self, since: float) -> None:
        super()._judge_silence(since)
        if not self.patience:
            return
        if self._silence is None or self._silence[0] != since:
            prober = _prober(self.patience, **self._probe_parameters)
            self._silence = since, Silence(prober, self.backend, self.patience, self._server)
        if verdict := self._silence[1].verdict():
            raise Silent(verdict)


@lru_cache(maxsize=64)
def _prober(patience: float, **parameters: Any) -> Prober:
    return Prober(partial(_connect_probe, math.ceil(patience), parameters))


def _connect_probe(seconds: int, parameters: dict[str, Any]) -> TimedConnection:
    probe = TimedConnection.connect(autocommit=True, **parameters | {"connect_timeout": seconds})
    probe.longest_silence = seconds
    return probe
