"""Copy-on-write tables, in which a transaction can write without touching or locking a real row.

Each table gets a temporary twin, and a temporary view of its own name, which PostgreSQL finds
first. The view shows the twin's rows, and the real rows that were not copied into the twin. So
every query reads the transaction's own writes, and no query has to know of the overlay.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection, transaction
from django.db.models import Model

Keys = Mapping[type[Model], tuple[str, ...]]
"""For each model, the text columns by which its rows are copied."""

# New rows sort after the real ones, as they would if they were really written.
FIRST_ID = 2**62

_keys: ContextVar[Keys | None] = ContextVar("overlay", default=None)


def is_active() -> bool:
    return _keys.get() is not None


def is_possible() -> bool:
    with connection.cursor() as cursor:
        cursor.execute("SELECT has_database_privilege(current_database(), 'TEMPORARY')")
        return bool(cursor.fetchone()[0])


def table_of(model: type[Model]) -> str:
    """The table that takes the model's writes."""
    table = model._meta.db_table
    return f"twin_{table}" if model in (_keys.get() or ()) else table


@contextmanager
def overlay(keys: Keys) -> Iterator[None]:
    """Runs a transaction that is always rolled back."""
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute(
                f"CREATE TEMPORARY SEQUENCE twin_id START {FIRST_ID};"
                + "".join(_definitions(model, columns) for model, columns in keys.items())
                # A change of the path makes prepared statements look their tables up again.
                + "SELECT set_config('search_path', 'pg_temp,' || setting, true)"
                " FROM current_setting('search_path') AS setting"
            )
        token = _keys.set(keys)
        try:
            yield
        finally:
            _keys.reset(token)
        transaction.set_rollback(True)


def _column_list(model: type[Model]) -> str:
    return ", ".join(f'"{field.column}"' for field in model._meta.concrete_fields)


def _definitions(model: type[Model], columns: tuple[str, ...]) -> str:
    """The condition stands outside the union, where it leaves the planner the real indexes."""
    table, key = model._meta.db_table, ", ".join(columns)
    names = _column_list(model)
    is_copied = " AND ".join(f"copied.{name} = merged.{name}" for name in columns)
    return f"""
        CREATE TEMPORARY TABLE twin_{table} (LIKE {table} INCLUDING INDEXES INCLUDING DEFAULTS);
        ALTER TABLE twin_{table} ALTER id SET DEFAULT nextval('twin_id');
        CREATE TEMPORARY TABLE copied_{table} AS SELECT {key} FROM {table} WITH NO DATA;
        ALTER TABLE copied_{table} ADD PRIMARY KEY ({key});
        CREATE TEMPORARY VIEW {table} AS
            SELECT {names} FROM (
                SELECT {names}, false AS is_twin FROM {table}
                UNION ALL SELECT {names}, true FROM twin_{table}
            ) AS merged
            WHERE is_twin OR (SELECT true FROM copied_{table} AS copied WHERE {is_copied}) IS NULL;
    """


def copy_in(model: type[Model], keys: Collection[tuple[str, ...]]) -> None:
    """Before rows with these keys are written. From then on, the view hides the real ones."""
    table, columns = model._meta.db_table, (_keys.get() or {})[model]
    names = _column_list(model)
    arrays = [list(values) for values in zip(*keys, strict=True)]
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH new AS (INSERT INTO copied_{table}"
            f"  SELECT * FROM unnest({', '.join(['%s::text[]'] * len(columns))})"
            "  ON CONFLICT DO NOTHING RETURNING *)"
            f" INSERT INTO twin_{table} ({names}) SELECT {names} FROM {table}"
            f" JOIN new USING ({', '.join(columns)}) WHERE {table}.{columns[0]} = ANY(%s)",
            [*arrays, arrays[0]],
        )


def tables_behind(model: type[Model]) -> list[str]:
    """Those that grow as the model is written."""
    table = model._meta.db_table
    if not is_active():
        return [table]
    return [] if table_of(model) == table else [table_of(model), f"copied_{table}"]
