"""Measures what a piece of code makes PostgreSQL read, which unlike time is the same anywhere."""

from django.db import connection


def analyse():
    with connection.cursor() as cursor:
        # What autovacuum does in a running system.
        cursor.execute(
            "SELECT gin_clean_pending_list(class.oid) FROM pg_class class"
            " JOIN pg_am method ON method.oid = class.relam WHERE amname = 'gin'"
        )
        cursor.execute("ANALYZE")


def rows_read(function, *args):
    """The rows of entities, links and changes that the function's queries looked at."""
    captured, total = [], 0

    def capture(execute, sql, parameters, *rest):
        captured.append((sql, parameters))
        return execute(sql, parameters, *rest)

    with connection.execute_wrapper(capture):
        function(*args)
    with connection.cursor() as cursor:
        for sql, parameters in captured:
            if sql.startswith(("SELECT", "WITH")):
                cursor.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {sql}", parameters)
                total += _rows_in(cursor.fetchone()[0][0]["Plan"])
    return total


def _rows_in(node):
    own = 0
    if node.get("Relation Name", "").startswith(("inventory_", "resources_", "core_")):
        counts = ("Actual Rows", "Rows Removed by Filter", "Rows Removed by Index Recheck")
        own = sum(node.get(count, 0) for count in counts) * node["Actual Loops"]
    return own + sum(map(_rows_in, node.get("Plans", [])))
