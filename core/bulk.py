"""Writes many rows in one statement. They travel as one JSON parameter, which is many times
cheaper than the ORM's bulk methods."""

from typing import Any

from django.db import connection
from django.db.models import Model

from core.documents import encode

Row = dict[str, Any]


def insert(model: type[Model], rows: list[Row], suffix: str = "", prefix: str = "") -> list[Any]:
    """Gives what the statement returns, if anything."""
    if not rows:
        return []
    table, names = model._meta.db_table, ", ".join(rows[0])
    with connection.cursor() as cursor:
        cursor.execute(
            f"{prefix} INSERT INTO {table} ({names})"
            f" SELECT {names} FROM jsonb_populate_recordset(NULL::{table}, %s) {suffix}",
            [encode(rows).decode()],
        )
        return cursor.fetchall() if cursor.description else []


def update(model: type[Model], rows: list[Row]) -> None:
    """Each row has `id` and the same other columns."""
    if not rows:
        return
    table = model._meta.db_table
    assignments = ", ".join(f"{name} = new.{name}" for name in rows[0] if name != "id")
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {assignments}"
            f" FROM jsonb_populate_recordset(NULL::{table}, %s) AS new"
            f" WHERE {table}.id = new.id AND {table}.id = ANY(%s)",
            [encode(rows).decode(), [row["id"] for row in rows]],
        )
