"""Probes for supervisors and load balancers. They need no sign-in and tell nothing of the data."""

from functools import cache

from django.db import Error, connection
from django.db.migrations.executor import MigrationExecutor
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from config.broker import clients
from core.database.failures import is_read_only


class NotMigrated(Exception):
    pass


@never_cache
@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"status": "ok"})


@never_cache
@require_safe
def readyz(request: HttpRequest) -> JsonResponse:
    """The API works without the broker, so its state is told but does not decide."""
    database = _database_state()
    ready = database == "ok"
    body = {
        "status": "ok" if ready else "not ready",
        "database": database,
        "broker": _broker_state(),
    }
    return JsonResponse(body, status=200 if ready else 503)


def _database_state() -> str:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SHOW transaction_read_only")
            if cursor.fetchone() == ("on",):
                return "read-only"
        _require_migrated()
    except Error as error:
        return "read-only" if is_read_only(error) else "unreachable"
    except NotMigrated:
        return "not migrated"
    return "ok"


@cache
def _require_migrated() -> None:
    """Raises rather than returns, so that only the good answer is cached."""
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise NotMigrated


def _broker_state() -> str:
    return "ok" if clients.is_reachable() else "unreachable"
