"""A backup is a ZIP file: a manifest, each table as COPY writes it, and the files of jobs.

pg_dump would not do: a dump of PostgreSQL 18 does not load into 15, and it has no files.
"""

from typing import TypedDict

from django.apps import apps
from psycopg import sql

FORMAT = "trunkline-backup"
VERSION = 1
MANIFEST = "manifest.json"
CHUNK_BYTES = 1 << 20


class Table(TypedDict):
    columns: list[str]
    rows: int


class Manifest(TypedDict):
    format: str
    version: int
    made: str
    migrations: list[tuple[str, str]]
    tables: dict[str, Table]
    sequences: dict[str, int]
    """The last value of each table's own, since history still names the ids of deleted rows."""
    files: list[str]


def table_names() -> list[str]:
    models = apps.get_models(include_auto_created=True)
    return sorted({model._meta.db_table for model in models if model._meta.managed})


def summary(manifest: Manifest) -> str:
    rows = sum(table["rows"] for table in manifest["tables"].values())
    return f"{rows:,} rows and {len(manifest['files']):,} files"


def copy_statement(table: str, columns: list[str], direction: str) -> sql.Composed:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return sql.SQL("COPY {} ({}) {}").format(sql.Identifier(table), names, sql.SQL(direction))
