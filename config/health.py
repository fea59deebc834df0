"""Probes for supervisors and load balancers. They need no sign-in and tell nothing of the data."""

from functools import cache

import redis
from django.conf import settings
from django.db import Error, connection
from django.db.migrations.executor import MigrationExecutor
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe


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
            cursor.execute("SELECT 1")
        _require_migrated()
    except Error:
        return "unreachable"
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
    try:
        url = settings.CELERY_BROKER_URL
        with redis.Redis.from_url(url, socket_timeout=1, socket_connect_timeout=1) as broker:
            broker.ping()
    except (redis.RedisError, ValueError):
        return "unreachable"
    return "ok"
