"""Django's PostgreSQL backend, with our session settings and a cheaper look at a connection."""

import select
from typing import Any

from django.conf import settings
from django.db.backends.postgresql import base


class _Cursor(base.ServerBindingCursor):
    def executemany(self, query: str, params_seq: Any) -> None:
        """Django's wrapper has no way to ask for the results."""
        super().executemany(query, params_seq, returning=True)  # type: ignore[misc]


class DatabaseWrapper(base.DatabaseWrapper):
    def _configure_connection(self, connection: Any) -> bool:
        super()._configure_connection(connection)  # type: ignore[misc]
        # The planner overrates jsonb filters, and then compiles for longer than they would run.
        connection.execute("SET jit = off")
        if settings.PART == "web":
            connection.execute("SET statement_timeout = %s", [settings.QUERY_TIMEOUT_MS])
        return True

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        """The pool's own check costs a round trip, and pauses after each dead connection."""
        while True:
            connection = super().get_new_connection(conn_params)
            if not (self.pool and _was_hung_up_on(connection)):
                return connection
            connection.close()
            self.pool.putconn(connection)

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
