"""Migrates the database, one process at a time."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

import django
from django.core.management import call_command
from django.db import connections
from psycopg.errors import InsufficientPrivilege

from config import environment
from config.launcher import database
from config.launcher.messages import LaunchError, print_notice
from core.database.sessions import Session
from core.errors import KeyMissing

# In the two-key form, a space of its own beside PostgreSQL's one-key advisory locks.
MIGRATION_LOCK = (0x7472_6B6C, 0x6D69_6772)
HOLDER = """
SELECT pid FROM pg_locks JOIN pg_database ON pg_database.oid = database
WHERE locktype = 'advisory' AND classid = %s AND objid = %s AND datname = current_database()
"""
QUIET_WAIT_SECONDS = 5
WAITING = "Waiting for another process to finish migrating."
REMEDY = " If none is running, end its database session with SELECT pg_terminate_backend({})."


@contextmanager
def migration_lock() -> Iterator[None]:
    """Held in the database, so it also orders processes on different machines."""
    with database.session_for_migration() as session, database.explaining_failures():
        query, began_at = "SELECT pg_try_advisory_lock(%s, %s)", time.monotonic()
        has_told = False
        # A blocked query would hold a snapshot, for which CREATE INDEX CONCURRENTLY would wait.
        while session.execute(query, MIGRATION_LOCK).fetchone() != (True,):
            if not has_told and time.monotonic() - began_at > QUIET_WAIT_SECONDS:
                print_notice(WAITING + _remedy(session))
                has_told = True
            time.sleep(0.2)
        yield


def _remedy(session: Session) -> str:
    with suppress(InsufficientPrivilege):
        for [holder] in session.execute(HOLDER, MIGRATION_LOCK):
            return REMEDY.format(holder)
    return ""


def migrate() -> None:
    """For `serve`, which then waits to be ready, as it would never be without writes."""
    django.setup()
    database.require_writable()
    with migration_lock():
        try:
            import_module("operations.keys").require_keys()
        except KeyMissing as error:
            raise LaunchError(f"Cannot start: {error.message}.") from None
        call_command("migrate", interactive=False, verbosity=0)
    connections.close_all()


def migrate_aside() -> None:
    """In a process of its own, so that the caller stays small."""
    command = [sys.executable, "-c", "from config.cli import main; main()", "migrate", "-v0"]
    if subprocess.call([*command, "--noinput"], cwd=environment.PROJECT_ROOT):
        raise LaunchError("The database was not migrated; the reason is above.")
