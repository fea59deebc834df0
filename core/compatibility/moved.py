"""Every released module and name that has moved, and where it is now. Entries are never removed."""

from typing import Any

MODULES = {
    "activation.finishing": "activation.outcomes",
    "activation.stepping": "activation.worker",
    "benchmarks.faults.blows": "benchmarks.faults.injections",
    "core.admin": "ui.admin",
    "core.api.fallbacks": "ui.fallbacks",
    "core.bulk": "core.database.bulk",
    "core.csv": "core.documents.csv",
    "core.dates": "core.documents.dates",
    "core.editions.carrying": "core.editions.write_back",
    "core.editor": "ui.editor",
    "core.feed": "core.changes.feed",
    "core.history": "core.changes.history",
    "core.keys": "core.documents.keys",
    "core.lifecycles": "core.actions.lifecycles",
    "core.links": "core.kinds.links",
    "core.listing": "core.reading.listing",
    "core.locks": "core.database.locks",
    "core.logs": "core.telemetry.logs",
    "core.masks": "core.actors.masks",
    "core.pages": "ui.pages",
    "core.patterns": "core.documents.patterns",
    "core.presenters": "core.reading.presenters",
    "core.references": "core.actions.references",
    "core.retention": "core.changes.retention",
    "core.schemas": "core.documents.schemas",
    "core.shapes": "core.documents.shapes",
    "core.snapshots": "core.database.snapshots",
    "core.tracing": "core.telemetry.tracing",
    "core.waking": "core.work.dispatch",
    "core.words": "core.reading.words",
    "hub.delivering": "hub.worker",
    "jobs.listening": "jobs.listener",
    "jobs.running": "jobs.worker",
    "portal.demo": "demo",
    "portal.management": "demo.management",
}

# By today's module: a former name or `Class.attribute`, and the new name or `module:name`.
NAMES = {
    "activation.outcomes": {
        "LONGEST_TIMER_SECONDS": "core.work.dispatch:LONGEST_TIMER_SECONDS",
        "tell": "update_monitor",
    },
    "activation.rules": {"services_to_be": "pending_services"},
    "activation.worker": {
        "EXCHANGES_KEPT": "activation.answers:EXCHANGES_KEPT",
        "LONGEST_TIMER_SECONDS": "core.work.dispatch:LONGEST_TIMER_SECONDS",
        "RETRY_WAITS": "activation.answers:RETRY_WAITS",
        "called_back": "activation.answers:called_back",
        "logger": "activation.driver_calls:logger",
    },
    "benchmarks.faults.injections": {"Blows": "Injections"},
    "config.launcher.messages": {"tell": "print_notice"},
    "config.wsgi": {"CHUNK_BYTES": "core.api.framing:CHUNK_BYTES"},
    "core.actions.authority": {"keep_within": "check_result_is_allowed"},
    "core.actions.batch": {"Batch.blaming_no_one": "unattributed_errors"},
    "core.api.documentation": {"SwaggerView": "ui.swagger:SwaggerView"},
    "core.api.idempotency": {"once": "run_idempotently"},
    "core.changes.feed": {"NUMBERED_AT_ONCE": "SEQUENCED_AT_ONCE"},
    "core.editions.edition": {"Edition.is_of_the_wire": "has_dialect"},
    "core.editions.write_back": {"carried_over": "write_back"},
    "core.kinds.kind": {"Kind.tells_of": "quoted_kinds"},
    "core.kinds.links": {
        "NO_KEY": "core.documents.keys:NO_KEY",
        "id_in": "core.documents.keys:id_in",
    },
    "core.models": {"Horizon": "RetentionCutoff", "KeyedAnswer": "IdempotencyRecord"},
    "core.outbound.client": {
        "CONNECT_SECONDS": "core.outbound.transport:CONNECT_SECONDS",
        "LONGEST_SILENCE_SECONDS": "core.outbound.transport:LONGEST_SILENCE_SECONDS",
    },
    "core.reading.listing": {"count": f"{__name__}:count"},
    "core.telemetry.tracing": {"following": "with_request_id"},
    "core.work.dispatch": {"MESSAGE_LIFETIME_SECONDS": f"{__name__}:MESSAGE_LIFETIME_SECONDS"},
    "hub.extension": {"topics_at": "hub.base_paths:topics_at"},
    "hub.queue": {
        "give_up_on_the_old": "fail_expired",
        "hasten": "cancel_backoff",
        "read_by_all": "low_water_mark",
    },
    "access.oidc.bearer": {"TIMEOUT_SECONDS": "access.oidc.calls:TIMEOUT_SECONDS"},
    "hub.retries": {"judge": "update_health", "settle": "update_delivery"},
    "hub.worker": {"LONGEST_TIMER_SECONDS": "core.work.dispatch:LONGEST_TIMER_SECONDS"},
    "inventory.rules.uniqueness": {
        "OTHER_HOLDERS": "PENDING_SERVICE_SOURCES",
        "other_holders": "pending_services",
    },
    "jobs.leases": {"Lease.tell": "update_job"},
    "jobs.models": {"Heard": "LastNotification"},
    "jobs.requesting": {"CREDENTIALS": "core.outbound.credentials:CREDENTIALS"},
    "ui.admin.moves": {"REFUSALS_TOLD": "ui.admin.bulk:REFUSALS_TOLD"},
}

# What a copy of a released settings module lacks.
ADDED_APPS = {"demo": "the demo's commands", "ui": "the pages' static files"}
# Each with the one that it follows.
ADDED_MIDDLEWARE = {
    "config.middleware.optional_prefix": "operations.middleware.observed",
    "config.middleware.probes_at_any_host": "config.middleware.optional_prefix",
    "config.middleware.packed_queries": "config.middleware.probes_at_any_host",
    "access.oidc.sessions.with_claimed_rights": (
        "django.contrib.auth.middleware.AuthenticationMiddleware"
    ),
}
ADDED_SETTINGS = (
    "CONCURRENCY_PER_LISTENER",
    "CONCURRENCY_PER_TARGET",
    "DATABASE_POOL",
    "DATABASE_SILENCE_SECONDS",
    "ENCRYPTION_KEYS",
    "JOBS_PER_USER",
    "LOCK_TIMEOUT_MS",
    "OIDC_ACCEPT_ID_TOKENS",
    "OIDC_AUDIENCE_CLAIM",
    "OIDC_OTHER_AUDIENCES",
    "OIDC_SIGN_OUT",
    "OIDC_SUBJECT_CLAIMS",
    "OIDC_TOKEN_ISSUERS",
    "OUTBOUND_PROXY",
    "OUTBOUND_PROXY_BYPASS",
    "STRICT_SPECIFICATION_STATUS",
    "STRICT_VALUE_SCHEMAS",
    "TARGET_ALLOW",
)

# Trunkline itself no longer has a use for these.
MESSAGE_LIFETIME_SECONDS = 60


def count(rows: Any) -> int:
    return int(rows.count())
