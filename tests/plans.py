"""Measures what a piece of code makes PostgreSQL read, which unlike time is the same anywhere."""

from django.db import connection
from django.test.utils import CaptureQueriesContext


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
    with CaptureQueriesContext(connection) as captured:
        function(*args)
    total = 0
    with connection.cursor() as cursor:
        for query in list(captured):
            if query["sql"].startswith(("SELECT", "WITH")):
                cursor.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {query['sql']}")
                total += _rows_in(cursor.fetchone()[0][0]["Plan"])
    return total


def _rows_in(node):
    own = 0
    if node.get("Relation Name", "").startswith(("inventory_", "resources_", "core_")):
        counts = ("Actual Rows", "Rows Removed by Filter", "Rows Removed by Index Recheck")
        own = sum(node.get(count, 0) for count in counts) * node["Actual Loops"]
    return own + sum(map(_rows_in, node.get("Plans", [])))
