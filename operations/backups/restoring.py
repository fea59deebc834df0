"""Loads a backup of this or an earlier release into an empty instance."""

import json
import zlib
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.contrib.auth.models import User
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import QuerySet

from activation.models import Target
from core.documents import quote
from core.errors import Invalid, Unreadable
from core.models import Change
from hub import cursors
from operations.backups import (
    CHUNK_BYTES,
    FORMAT,
    MANIFEST,
    VERSION,
    Manifest,
    Table,
    copy_statement,
    table_names,
)
from resources.kafka.user import USUAL_NAME

PLAIN_INDEXES = """
SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index
WHERE indrelid = %s::regclass AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)
"""


def restore(path: Path) -> Manifest:
    """The data arrives in one transaction, in the schema that it left. Migrations then follow."""
    try:
        with ZipFile(path) as archive:
            manifest = _manifest_of(archive)
            _require_empty()
            _make_schema({(app, name) for app, name in manifest["migrations"]})
            _load(archive, manifest)
    except (BadZipFile, EOFError, KeyError, ValueError, zlib.error) as error:
        raise Unreadable(f"{path} is damaged, or not a backup of Trunkline: {error}") from None
    except (DataError, IntegrityError) as error:
        raise Unreadable(f"{path} is damaged: {str(error).splitlines()[0]}") from None
    call_command("migrate", interactive=False, verbosity=0)
    cursors.note_restore()
    with connection.cursor() as cursor:
        cursor.execute(f"VACUUM ANALYZE {', '.join(table_names())}")
    return manifest


def _manifest_of(archive: ZipFile) -> Manifest:
    manifest: Manifest = json.loads(archive.read(MANIFEST))
    if not isinstance(manifest, dict) or manifest["format"] != FORMAT:
        raise ValueError("its manifest is another program's")
    known = MigrationExecutor(connection).loader.disk_migrations
    if absent := {app for app, _ in manifest["migrations"]} - {app for app, _ in known}:
        raise Invalid(
            f"the backup needs the app {quote(min(absent))}, which is not installed; restore it"
            " with the settings and the release that made it"
        )
    if manifest["version"] > VERSION or any(tuple(m) not in known for m in manifest["migrations"]):
        raise Invalid("the backup is from a later release of Trunkline; restore it with that one")
    return manifest


def _require_empty() -> None:
    present = connection.introspection.table_names()
    held: dict[str, QuerySet[Any]] = {
        "entities": Change.objects.all(),
        # `migrate` makes Kafka's user.
        "users": User.objects.exclude(username=USUAL_NAME),
        "activation targets": Target.objects.all(),
    }
    for what, rows in held.items():
        if rows.model._meta.db_table in present and rows.exists():
            raise Invalid(
                f"this instance has {what}, and a backup goes only into an empty one;"
                " name a new TRUNKLINE_DATA_DIR or TRUNKLINE_DATABASE_URL"
            )


def _make_schema(wanted: set[tuple[str, str]]) -> None:
    executor = MigrationExecutor(connection)
    if later := [key for key in executor.loader.applied_migrations if key not in wanted]:
        graph = executor.loader.graph
        undone = {key: None for each in later for key in graph.backwards_plan(each) if key in later}
        executor.migrate([], [(executor.loader.get_migration(*key), True) for key in undone])
    executor = MigrationExecutor(connection)
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(
        [], [step for step in everything if (step[0].app_label, step[0].name) in wanted]
    )


@transaction.atomic
def _load(archive: ZipFile, manifest: Manifest) -> None:
    quoted = {name: connection.ops.quote_name(name) for name in manifest["tables"]}
    if unknown := quoted.keys() - set(connection.introspection.table_names()):
        raise ValueError(f"it has the unknown table {min(unknown)!r}")
    with connection.cursor() as cursor:
        cursor.execute(f"LOCK {', '.join(quoted.values())}")
        _require_empty()
        cursor.execute(f"TRUNCATE {', '.join(quoted.values())}")
        # An index is built in one pass afterwards, rather than kept up row by row.
        indexes = [row for name in quoted.values() for row in _indexes_of(cursor, name)]
        cursor.execute(f"DROP INDEX {', '.join(name for name, _ in indexes)}")
        for name, table in manifest["tables"].items():
            _load_table(archive, cursor, name, table)
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        for _, definition in indexes:
            cursor.execute(definition)
        for name, last in manifest["sequences"].items():
            for sequence in connection.introspection.get_sequences(cursor, name):
                cursor.execute("SELECT setval(%s, %s)", [sequence["name"], last])
    for key in manifest["files"]:
        # Keys are random, so a file that is there is this one: the storage may be the old one's.
        if not default_storage.exists(key):
            _load_file(archive, key)


def _indexes_of(cursor: Any, table: str) -> list[tuple[str, str]]:
    cursor.execute(PLAIN_INDEXES, [table])
    return list(cursor.fetchall())


def _load_table(archive: ZipFile, cursor: Any, name: str, table: Table) -> None:
    with (
        archive.open(f"tables/{name}") as member,
        connection.wrap_database_errors,
        cursor.cursor.copy(copy_statement(name, table["columns"], "FROM STDIN")) as rows,
    ):
        while chunk := member.read(CHUNK_BYTES):
            rows.write(chunk)
    if cursor.rowcount != table["rows"]:
        raise ValueError(f"{name} has {cursor.rowcount} of {table['rows']} rows")


def _load_file(archive: ZipFile, key: str) -> None:
    try:
        with archive.open(f"files/{key}") as member:
            default_storage.save(key, File(member))
    except BaseException:
        default_storage.delete(key)
        raise
