"""Django's PostgreSQL backend, with our sessions and their settings."""

from types import SimpleNamespace
from typing import Any

import psycopg
from django.conf import settings
from django.db import OperationalError
from django.db.backends.postgresql import base

from core.database import pooling, timeouts
from core.database.sessions import Session


class _Cursor(base.ServerBindingCursor):
    def executemany(self, query: str, params_seq: Any) -> None:
        """Django's wrapper has no way to ask for the results."""
        super().executemany(query, params_seq, returning=True)  # type: ignore[misc]


class DatabaseWrapper(base.DatabaseWrapper):
    Database: Any = SimpleNamespace(**vars(psycopg) | {"connect": Session.connect})
    _has_request_timeouts = False

    def __init__(self, settings_dict: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if pool := settings_dict.get("OPTIONS", {}).get("pool"):
            options = {} if pool is True else pool
            settings_dict["OPTIONS"]["pool"] = options | {"connection_class": pooling.PooledSession}
        super().__init__(settings_dict, *args, **kwargs)

    def _configure_connection(self, connection: Any) -> bool:
        timeouts.apply_patience_to(connection)
        super()._configure_connection(connection)  # type: ignore[misc]
        # The planner overrates jsonb filters, and then compiles for longer than they would run.
        connection.execute("SET jit = off")
        return True

    def apply_request_timeouts(self) -> None:
        """Gives this thread's connections the time-outs that those of the web server have."""
        self._has_request_timeouts = True
        self.ensure_connection()
        timeouts.apply_to(self.connection)

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        """The pool's own check costs a round trip, and pauses after each dead connection."""
        if not self.pool:
            return super().get_new_connection(conn_params)
        with pooling.outage.waiting():
            while not pooling.is_fit(connection := super().get_new_connection(conn_params)):
                connection.close()
                self.pool.putconn(connection)
        return connection

    def _close(self) -> None:
        """Each of the pool's other connections would otherwise cost a caller the same wait."""
        if self.pool and self.connection is not None and self.connection.is_abandoned:
            self.pool.drain()
        super()._close()  # type: ignore[misc]

    def init_connection_state(self) -> None:
        """Runs for a new connection, and each time that one is taken from the pool."""
        super().init_connection_state()
        if settings.PART == "web" or self._has_request_timeouts:
            timeouts.apply_to(self.connection)

    def validate_no_broken_transaction(self) -> None:
        """`atomic` hides a failed rollback, and Django would then blame the next query's caller."""
        if self.needs_rollback and self.connection is not None and self.connection.broken:
            raise OperationalError("the connection was lost in a transaction")
        super().validate_no_broken_transaction()

    def prepared_cursor(self) -> Any:
        self.close_if_health_check_failed()
        self.ensure_connection()
        with self.wrap_database_errors:
            cursor = _Cursor(self.connection)  # type: ignore[call-arg]
            return self._prepare_cursor(cursor)  # type: ignore[attr-defined]
