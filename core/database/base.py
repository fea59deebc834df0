"""Django's PostgreSQL backend, with our session settings and a cheaper look at a connection."""

import select
from typing import Any

from django.conf import settings
from django.db import OperationalError
from django.db.backends.postgresql import base

from core.database import timeouts


class _Cursor(base.ServerBindingCursor):
    def executemany(self, query: str, params_seq: Any) -> None:
        """Django's wrapper has no way to ask for the results."""
        super().executemany(query, params_seq, returning=True)  # type: ignore[misc]


class DatabaseWrapper(base.DatabaseWrapper):
    _has_request_timeouts = False

    def _configure_connection(self, connection: Any) -> bool:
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
        while True:
            connection = super().get_new_connection(conn_params)
            if not (self.pool and _was_hung_up_on(connection)):
                return connection
            connection.close()
            self.pool.putconn(connection)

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


def _was_hung_up_on(connection: Any) -> bool:
    """A server has nothing else to say to an idle connection."""
    poll = select.poll()
    poll.register(connection.fileno(), select.POLLIN)
    return bool(poll.poll(0))
