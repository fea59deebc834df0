"""Writes a backup from one snapshot, while the instance goes on working."""

import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.contrib.sessions.models import Session
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from core.database.snapshots import snapshot
from core.documents import dates
from core.errors import Invalid
from jobs.models import Run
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


def write_backup(path: Path) -> Manifest:
    """The file is private, and whole or as it was before."""
    with NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as draft:
        try:
            with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                manifest = _fill(archive)
            draft.flush()
            os.fsync(draft.fileno())
            Path(draft.name).replace(path)
        finally:
            Path(draft.name).unlink(missing_ok=True)
    return manifest


def _fill(archive: ZipFile) -> Manifest:
    with snapshot(), connection.cursor() as cursor:
        loader = MigrationExecutor(connection).loader
        if not loader.applied_migrations:
            raise Invalid("the database is empty: Trunkline has not run on it")
        if unknown := loader.applied_migrations.keys() - loader.disk_migrations.keys():
            raise Invalid(f"the database has the migration {min(unknown)} of a later release")
        # Before an upgrade's migrations, some of this release's tables are not there yet.
        names = sorted({*table_names()} & {*connection.introspection.table_names(cursor)})
        manifest = Manifest(
            format=FORMAT,
            version=VERSION,
            made=dates.write(dates.now()),
            migrations=sorted(loader.applied_migrations),
            tables={name: _copy_table(archive, cursor, name) for name in names},
            sequences={name: last for name in names for last in _last_id(cursor, name)},
            files=list(_copy_files(archive)),
        )
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return manifest


def _copy_table(archive: ZipFile, cursor: Any, name: str) -> Table:
    columns = [each.name for each in connection.introspection.get_table_description(cursor, name)]
    if name == Session._meta.db_table:
        # A session's key is the cookie that signs its user in.
        archive.writestr(f"tables/{name}", b"")
        return Table(columns=columns, rows=0)
    with (
        archive.open(f"tables/{name}", "w", force_zip64=True) as member,
        connection.wrap_database_errors,
        cursor.cursor.copy(copy_statement(name, columns, "TO STDOUT")) as rows,
    ):
        chunk = bytearray()
        for row in rows:
            chunk += row
            if len(chunk) > CHUNK_BYTES:
                member.write(chunk)
                chunk.clear()
        member.write(chunk)
    return Table(columns=columns, rows=cursor.rowcount)


def _last_id(cursor: Any, table: str) -> Iterator[int]:
    for sequence in connection.introspection.get_sequences(cursor, table):
        cursor.execute(f"SELECT last_value FROM {connection.ops.quote_name(sequence['name'])}")
        yield cursor.fetchone()[0]


def _copy_files(archive: ZipFile) -> Iterator[str]:
    for files in Run.objects.values_list("files", flat=True):
        # A job that was deleted since the snapshot has taken its files along.
        for key in filter(default_storage.exists, (stored["key"] for stored in files.values())):
            with (
                default_storage.open(key) as file,
                archive.open(f"files/{key}", "w", force_zip64=True) as member,
            ):
                shutil.copyfileobj(file, member, CHUNK_BYTES)
            yield key
