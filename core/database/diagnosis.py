"""Whether the configured database can serve Trunkline, and what to change if it cannot."""

import os
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import psycopg
from django.apps import apps
from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from psycopg.pq import Conninfo

from core.database import facts
from core.database.connecting import NAME, URL, diagnose_failure
from core.database.facts import Facts, Pooling, Table
from core.diagnosis import Diagnosis, Verdict

QUICKLY = {"connect_timeout": 4}
CONNECTION_KEYS = {"NAME": "dbname"} | {
    name.upper(): name for name in ("user", "password", "host", "port")
}
OLDEST_SUPPORTED, OLDEST_FOR_DJANGO = 15, 14
# Two for each of two running jobs, and one each for Kafka, a command and the probe.
CONNECTIONS_BESIDE_POOLS = 7

warning = partial(Diagnosis, NAME, Verdict.WARNING)
misconfigured = partial(Diagnosis, NAME, Verdict.MISCONFIGURED)
unreachable = partial(Diagnosis, NAME, Verdict.UNREACHABLE)


def diagnose() -> list[Diagnosis]:
    found = examine(connection_parameters(connection.settings_dict) | QUICKLY)
    if isinstance(found, Diagnosis):
        return [found]
    faults = [*found.obstacles(), *found.limits(), *found.schema_faults(), *found.advice()]
    return faults or [Diagnosis(NAME, Verdict.OK, found.summary())]


def connection_parameters(database: dict[str, Any]) -> dict[str, Any]:
    """libpq's, from an entry of DATABASES. Django's own way needs its settings to be fixed."""
    known = {option.keyword.decode() for option in Conninfo.get_defaults()}
    options = {name: value for name, value in database.get("OPTIONS", {}).items() if name in known}
    named = {name: database[key] for key, name in CONNECTION_KEYS.items() if database.get(key)}
    return {"connect_timeout": 10, **options, **named, "client_encoding": "UTF8"}


def examine(parameters: dict[str, Any]) -> "Examination | Diagnosis":
    """Gives a diagnosis if the database cannot be asked."""
    try:
        with closing(facts.open_session(parameters)) as session:
            told = facts.facts_of(session)
            applied = facts.applied_migrations(session, told)
            tables = facts.tables_of(session, {app for app, _ in applied})
            return Examination(told, facts.pooling_of(session, parameters), applied, tables)
    except psycopg.errors.InsufficientPrivilege as error:
        finding = f"The database cannot be examined: {error.diag.message_primary}."
        return warning(finding, "Let the role read PostgreSQL's catalogs, as it may by default.")
    except psycopg.Error as error:
        return diagnose_failure(error, parameters)


@dataclass(frozen=True)
class Examination:
    facts: Facts
    pooling: Pooling
    applied: set[tuple[str, str]]
    tables: list[Table]

    def summary(self) -> str:
        told = self.facts
        return (
            f"The database {told.database} on PostgreSQL {told.version} is migrated, and takes"
            f" writes from the role {told.role}."
        )

    def obstacles(self) -> Iterator[Diagnosis]:
        """With these, no command can be relied on."""
        if self.facts.version < OLDEST_FOR_DJANGO:
            yield misconfigured(*self._too_old())
        if self.pooling is Pooling.SHARED_SESSIONS:
            yield misconfigured(
                "The database is behind a pooler in transaction or statement mode, but Trunkline"
                " keeps settings, prepared statements and a lock in its sessions.",
                f"Set pool_mode = session for this database in PgBouncer, or name PostgreSQL"
                f" itself in {URL}.",
            )

    def limits(self) -> Iterator[Diagnosis]:
        """With these, some commands work, such as a backup."""
        told = self.facts
        if told.is_read_only:
            yield self.read_only()
        elif told.lacks_standby:
            yield unreachable(
                "The database waits for a synchronous standby at each write, and has none.",
                "Start a standby, or empty synchronous_standby_names.",
            )
        if self.pooling is Pooling.NO_SECOND_CONNECTION:
            yield self.no_second_connection()
        if closed := [table for table in self.tables if not table.is_usable]:
            yield misconfigured(
                f"The role {told.role} may not read and write {_some(closed)}.",
                f"As {closed[0].owner}, run GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN"
                f" SCHEMA {told.schema} TO {told.role}, and GRANT SELECT ON ALL SEQUENCES too.",
            )
        if told.encoding != "UTF8":
            yield warning(
                f"The database's encoding is {told.encoding}, in which some texts cannot be stored"
                " or are not found.",
                "Make one with CREATE DATABASE … ENCODING 'UTF8' TEMPLATE template0, and move the"
                " data with `backup` and `restore`.",
            )
        if OLDEST_FOR_DJANGO <= told.version < OLDEST_SUPPORTED:
            yield warning(*self._too_old())
        if not told.may_make_temporary:
            yield warning(
                f"The role {told.role} may not make temporary tables, so an import's dry run locks"
                " its rows.",
                f"Run GRANT TEMPORARY ON DATABASE {told.database} TO {told.role}.",
            )

    def schema_faults(self) -> Iterator[Diagnosis]:
        """Only a role that has to migrate needs the rights to."""
        told = self.facts
        if (told.has_tables and not told.may_read) or not (pending := self._pending_migrations()):
            return
        state = f"lacks {pending} of the migrations" if self.applied else "has no tables yet"
        yield warning(
            f"The database {state}.",
            "Run `migrate`, or start `serve`, `web`, `worker` or `beat` without --no-migrate.",
        )
        if told.schema is None:
            yield misconfigured(
                f"The role {told.role} may use no schema of its search path, {told.search_path}.",
                f"As the database's owner, run CREATE SCHEMA AUTHORIZATION {told.role}, or grant"
                " USAGE and CREATE on a schema of that path.",
            )
        elif not told.may_create:
            yield misconfigured(
                f"The role {told.role} may not create tables in the schema {told.schema}.",
                f"As the owner of {told.database}, run GRANT CREATE ON SCHEMA {told.schema} TO"
                f" {told.role}.",
            )
        if foreign := [table for table in self.tables if not table.is_owned]:
            yield misconfigured(
                f"The role {told.role} does not own {_some(foreign)}, which migrations alter.",
                f"Run `migrate` as {foreign[0].owner}, or hand the tables over with ALTER TABLE …"
                f" OWNER TO {told.role}.",
            )

    def advice(self) -> Iterator[Diagnosis]:
        told = self.facts
        limits = {
            "The server's max_connections": told.server_limit,
            f"The CONNECTION LIMIT of the role {told.role}": told.role_limit,
            f"The CONNECTION LIMIT of the database {told.database}": told.database_limit,
        }
        allowed, source = min((limit, name) for name, limit in limits.items() if limit is not None)
        webs, pool = min(os.cpu_count() or 1, 4), settings.DATABASE_POOL
        if allowed < (needed := (webs + 1) * pool + CONNECTIONS_BESIDE_POOLS):
            yield warning(
                f"{source} allows {allowed} connections, but one host with {webs} web processes"
                f" and its workers may open {needed}.",
                f"Raise the limit, or lower TRUNKLINE_DATABASE_POOL from {pool}.",
            )

    def read_only(self) -> Diagnosis:
        if self.facts.is_standby:
            return unreachable(
                "The database is a standby, and so is read-only.",
                f"Promote it, or name the primary in {URL}.",
            )
        return unreachable(
            "The database is read-only, because default_transaction_read_only is on.",
            "Turn that off for the server, the database and the role. A hosted database may turn"
            " it on when its disk is full.",
        )

    def no_second_connection(self) -> Diagnosis:
        return unreachable(
            "The pooler in front of the database has room for only one more connection.",
            "Raise its pool_size, since in session mode each of our connections takes one.",
        )

    def _too_old(self) -> tuple[str, str]:
        finding = f"PostgreSQL {self.facts.version} is too old."
        return finding, f"Upgrade it to {OLDEST_SUPPORTED} or later."

    def _pending_migrations(self) -> int:
        if not apps.ready:
            return 0
        return len(MigrationLoader(None).graph.nodes.keys() - self.applied)


def _some(tables: list[Table]) -> str:
    first = tables[0].name
    return f"tables such as {first}" if tables[1:] else f"the table {first}"
