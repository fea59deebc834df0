"""The ways in which a database fails without closing its connections."""

import psycopg


class Silent(psycopg.OperationalError):
    """The wait for an answer was given up."""


class ReadOnly(psycopg.OperationalError):
    """PostgreSQL calls this an internal error, but it is an outage, and passes as one does."""

    def __init__(self, message: str = "the database is read-only") -> None:
        super().__init__(message)


def is_read_only(error: BaseException) -> bool:
    """Also of Django's errors, and of libpq's when no host suits `target_session_attrs`."""
    cause = error.__cause__ or error
    if isinstance(error, ReadOnly) or isinstance(cause, ReadOnly):
        return True
    told = str(cause) if isinstance(cause, psycopg.OperationalError) else ""
    return "session is read-only" in told or "server is in hot standby mode" in told
