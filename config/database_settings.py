"""The settings for PostgreSQL."""

from config import environment
from core.database.authority import trusting

# `web` or `worker`, set by those processes. They have many threads, which share a pool.
PART = environment.text("PART")
QUERY_TIMEOUT_MS = environment.integer("QUERY_TIMEOUT_MS", 10_000)
# Longer than PostgreSQL's own second for finding a deadlock, whose loser is started again.
LOCK_TIMEOUT_MS = environment.integer("LOCK_TIMEOUT_MS", 2000, minimum=1)
DATABASE_POOL = environment.integer("DATABASE_POOL", 10, minimum=1)
DATABASE_SILENCE_SECONDS = environment.integer("DATABASE_SILENCE_SECONDS", 5)

_database = {"ENGINE": "core.database", "CONN_MAX_AGE": None, "CONN_HEALTH_CHECKS": True}
_database |= environment.database()
_pool = {"min_size": 1, "max_size": DATABASE_POOL}
# While the database is away, requests are refused soon and attempts to reach it stay frequent.
_pool |= {"max_idle": 60, "timeout": 3 if PART == "web" else 10, "reconnect_timeout": 2}
if isinstance(_options := _database.get("OPTIONS"), dict):
    # They keep a firewall from forgetting an idle connection; the system's start after hours.
    for _name, _value in {"idle": 30, "interval": 10, "count": 3}.items():
        _options.setdefault(f"keepalives_{_name}", _value)
    _options |= trusting(environment.authorities(), _options)
    if PART:
        # Only `core.database.prepared_cursor` makes statements that can be prepared.
        _options |= {"pool": _pool, "prepare_threshold": 0}
        _database |= {"CONN_MAX_AGE": 0, "CONN_HEALTH_CHECKS": False}
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
