"""Writes many rows at once. They travel as JSON, which is many times cheaper than the ORM's bulk
methods."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from django.db import connection
from django.db.models import Model

from core.database import prepared_cursor
from core.database.overlay import table_of
from core.documents import encode

Row = dict[str, Any]
ROWS_IN_A_STATEMENT = 100


def insert(
    model: type[Model], rows: Iterable[Row], suffix: str = "", prefix: str = ""
) -> list[Any]:
    """Gives what the statement returns, if anything.

    The database stores some rows while the next are made, so making them must not need it.
    """
    chunks = _chunks(iter(rows))
    if not (first := next(chunks, None)):
        return []
    table, names = table_of(model), ", ".join(first[0])
    statement = (
        f"{prefix} INSERT INTO {table} ({names})"
        f" SELECT {names} FROM jsonb_populate_recordset(NULL::{table}, %s) {suffix}"
    )
    parameters = ([encode(chunk).decode()] for chunk in chain([first], chunks))
    with prepared_cursor() as cursor:
        if len(first) < ROWS_IN_A_STATEMENT:
            cursor.execute(statement, next(parameters))
        else:
            cursor.executemany(statement, parameters)
        return [row for result in cursor.results() if result.description for row in result]


def insert_plain(model: type[Model], rows: Iterator[Row]) -> None:
    """For rows of only texts and numbers, many of which COPY takes sooner."""
    first = next(_chunks(rows), [])
    if len(first) < ROWS_IN_A_STATEMENT:
        insert(model, first)
        return
    statement = f"COPY {table_of(model)} ({', '.join(first[0])}) FROM STDIN"
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(statement) as copy,
    ):
        for row in chain(first, rows):
            copy.write_row(tuple(row.values()))


def _chunks(rows: Iterator[Row]) -> Iterator[list[Row]]:
    while chunk := list(islice(rows, ROWS_IN_A_STATEMENT)):
        yield chunk


def update(model: type[Model], rows: list[Row]) -> None:
    """Each row has `id` and the same other columns."""
    if not rows:
        return
    table = table_of(model)
    assignments = ", ".join(f"{name} = new.{name}" for name in rows[0] if name != "id")
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {assignments}"
            f" FROM jsonb_populate_recordset(NULL::{table}, %s) AS new"
            f" WHERE {table}.id = new.id AND {table}.id = ANY(%s)",
            [encode(rows).decode(), [row["id"] for row in rows]],
        )


def delete(model: type[Model], **among: list[Any]) -> None:
    """The rows whose columns each have one of the values. Nothing cascades."""
    conditions = " AND ".join(f"{column} = ANY(%s)" for column in among)
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {table_of(model)} WHERE {conditions}", [*among.values()])
