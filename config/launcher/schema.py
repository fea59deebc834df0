"""Migrates the database, one process at a time."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

import django
import psycopg
from django.core.management import call_command
from django.db import connections

from config import environment
from config.launcher.messages import LaunchError
from core.errors import KeyMissing

# In the two-key form, a space of its own beside PostgreSQL's one-key advisory locks.
MIGRATION_LOCK = (0x7472_6B6C, 0x6D69_6772)


@contextmanager
def migration_lock() -> Iterator[None]:
    """Held in the database, so it also orders processes on different machines."""
    url = environment.text("DATABASE_URL")
    try:
        connection = psycopg.connect(url, autocommit=True, connect_timeout=10)
    except psycopg.OperationalError as error:
        raise LaunchError(f"Cannot reach the database of TRUNKLINE_DATABASE_URL: {error}") from None
    with connection:
        query = "SELECT pg_try_advisory_lock(%s, %s)"
        # A blocked query would hold a snapshot, for which CREATE INDEX CONCURRENTLY would wait.
        while connection.execute(query, MIGRATION_LOCK).fetchone() != (True,):
            time.sleep(0.2)
        yield


def migrate() -> None:
    django.setup()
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
