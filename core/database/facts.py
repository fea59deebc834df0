"""What a database tells of itself. Asking changes nothing in it."""

from contextlib import closing
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import psycopg
from psycopg.conninfo import timeout_from_conninfo
from psycopg.rows import class_row

from core.database.sessions import Session

POOLING_ROUNDS = 5
FACTS = """
SELECT current_setting('server_version_num')::int / 10000 AS version,
    current_setting('server_encoding') AS encoding,
    quote_ident(current_database()) AS database,
    quote_ident(current_user) AS role,
    quote_ident(current_schema()) AS schema,
    current_setting('search_path') AS search_path,
    pg_is_in_recovery() AS is_standby,
    current_setting('transaction_read_only')::bool AS is_read_only,
    coalesce(has_schema_privilege(current_schema(), 'CREATE'), false) AS may_create,
    has_database_privilege(current_database(), 'TEMPORARY') AS may_make_temporary,
    to_regclass('django_migrations') IS NOT NULL AS has_tables,
    coalesce(has_table_privilege(to_regclass('django_migrations'), 'SELECT'), false) AS may_read,
    current_setting('max_connections')::int
        - current_setting('superuser_reserved_connections')::int
        - coalesce(current_setting('reserved_connections', true)::int, 0) AS server_limit,
    (SELECT nullif(rolconnlimit, -1) FROM pg_roles WHERE rolname = session_user AND NOT rolsuper)
        AS role_limit,
    (SELECT nullif(datconnlimit, -1) FROM pg_database WHERE datname = current_database())
        AS database_limit,
    current_setting('synchronous_standby_names') <> ''
        AND current_setting('synchronous_commit') NOT IN ('off', 'local')
        AND NOT EXISTS (SELECT FROM pg_stat_get_wal_senders()) AS lacks_standby
"""
# Our tables are named after their apps, and the schema may hold other programs' too.
TABLES = """
SELECT quote_ident(relname) AS name, quote_ident(pg_get_userbyid(relowner)) AS owner,
    pg_has_role(relowner, 'USAGE') AS is_owned,
    (SELECT bool_and(has_table_privilege(pg_class.oid, privilege))
        FROM unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) AS privilege) AS is_usable
FROM pg_class WHERE relkind = 'r' AND pg_table_is_visible(oid)
    AND split_part(relname, '_', 1) = ANY(%s) ORDER BY relname
"""


@dataclass(frozen=True)
class Facts:
    """Names are quoted as SQL needs them."""

    version: int
    encoding: str
    database: str
    role: str
    schema: str | None
    search_path: str
    is_standby: bool
    is_read_only: bool
    may_create: bool
    may_make_temporary: bool
    has_tables: bool
    may_read: bool
    """The list of applied migrations."""
    server_limit: int
    role_limit: int | None
    database_limit: int | None
    lacks_standby: bool


@dataclass(frozen=True)
class Table:
    name: str
    owner: str
    is_owned: bool
    is_usable: bool


class Pooling(Enum):
    OWN_SESSIONS = auto()
    SHARED_SESSIONS = auto()
    NO_SECOND_CONNECTION = auto()


def open_session(parameters: dict[str, Any]) -> Session:
    """No answer may take longer than connecting may."""
    session = Session.connect(**parameters | {"autocommit": True, "prepare_threshold": None})
    session.longest_silence = timeout_from_conninfo(parameters)
    return session


def facts_of(session: Session) -> Facts:
    [facts] = session.cursor(row_factory=class_row(Facts)).execute(FACTS)
    return facts


def applied_migrations(session: Session, facts: Facts) -> set[tuple[str, str]]:
    query = "SELECT app, name FROM django_migrations"
    return set(session.execute(query)) if facts.may_read else set()


def tables_of(session: Session, apps: set[str]) -> list[Table]:
    cursor = session.cursor(row_factory=class_row(Table))
    return cursor.execute(TABLES, [["django", *apps]]).fetchall()


def pooling_of(session: Session, parameters: dict[str, Any]) -> Pooling:
    """Whether two clients each keep a server process to themselves.

    One client alone cannot tell, as an idle pool gives it the same process every time. But that
    pool gives the same process to the second client too, and one that rotates gives each several.
    """
    if not session.backend.is_behind_pooler:
        return Pooling.OWN_SESSIONS
    try:
        with closing(open_session(parameters)) as other:
            seen: dict[Session, set[int]] = {session: set(), other: set()}
            for client in seen:
                # Some proxies share a session only until its first SET, which ours all begin with.
                client.execute("SET jit TO DEFAULT")
            for client in (session, other, other) * POOLING_ROUNDS:
                seen[client].update(*client.execute("SELECT pg_backend_pid()"))
    except psycopg.OperationalError:
        return Pooling.NO_SECOND_CONNECTION
    is_own = seen[session] != seen[other] and all(len(pids) == 1 for pids in seen.values())
    return Pooling.OWN_SESSIONS if is_own else Pooling.SHARED_SESSIONS
