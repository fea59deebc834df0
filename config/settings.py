"""Django settings. docs/settings.md lists the environment variables behind them."""

from datetime import timedelta
from pathlib import Path
from urllib.parse import urlsplit

import django_stubs_ext
from celery.schedules import crontab

from config import admin_settings, environment
from config.database_settings import *  # noqa: F403
from config.kafka_settings import *  # noqa: F403
from config.oidc_settings import *  # noqa: F403

# Lets Django's classes take the type parameters that mypy wants.
django_stubs_ext.monkeypatch()

BASE_DIR = Path(__file__).resolve().parent.parent

PUBLIC_URL = environment.public_url()
# Set by `serve`, for the hrefs that no request tells the host of.
SERVED_URL = environment.text("SERVED_URL")
STRICT_REFERENCES = environment.flag("STRICT_REFERENCES")
STRICT_SPECIFICATION_STATUS = environment.flag("STRICT_SPECIFICATION_STATUS")
STRICT_VALUE_SCHEMAS = environment.flag("STRICT_VALUE_SCHEMAS")
OUTBOUND_ALLOW = environment.words("OUTBOUND_ALLOW") or ["public"]
TARGET_ALLOW = environment.words("TARGET_ALLOW")
OUTBOUND_CA = environment.authorities()
OUTBOUND_PROXY = environment.proxy_url()
OUTBOUND_PROXY_BYPASS = environment.hosts("OUTBOUND_PROXY_BYPASS")
EVENT_TIMEOUT_SECONDS = environment.integer("EVENT_TIMEOUT_SECONDS", 10, minimum=1)
EVENT_RETRY_HOURS = environment.integer("EVENT_RETRY_HOURS", 72, minimum=1)
KEEP_HISTORY_DAYS = environment.integer("KEEP_HISTORY_DAYS", 0)
KEEP_DELIVERIES_DAYS = environment.integer("KEEP_DELIVERIES_DAYS", 14, minimum=1)
ACTIVATION_WAIT_SECONDS = environment.integer("ACTIVATION_WAIT_SECONDS", 3)
ACTIVATION_WAITERS = environment.integer("ACTIVATION_WAITERS", 4)
KEEP_MONITORS_DAYS = environment.integer("KEEP_MONITORS_DAYS", 30, minimum=1)

# The caps on one party follow the threads, so that by default it never has them all.
_threads, _job_threads = environment.worker_threads("main"), environment.worker_threads("jobs")
CONCURRENCY_PER_TARGET = environment.integer(
    "CONCURRENCY_PER_TARGET", max(_threads // 4, 1), minimum=1
)
CONCURRENCY_PER_LISTENER = environment.integer(
    "CONCURRENCY_PER_LISTENER", max(_threads // 4, 1), minimum=1
)
JOBS_PER_USER = environment.integer("JOBS_PER_USER", max(_job_threads // 2, 1), minimum=1)

JOB_LEASE_SECONDS = environment.integer("JOB_LEASE_SECONDS", 30, minimum=3)
JOB_TRANSFER_SECONDS = environment.integer("JOB_TRANSFER_SECONDS", 3600, minimum=1)
KEEP_JOBS_DAYS = environment.integer("KEEP_JOBS_DAYS", 30, minimum=1)

MAX_IMPORT_BYTES = environment.integer("MAX_IMPORT_BYTES", 5 * 1024**3)
MAX_BODY_BYTES = environment.integer("MAX_BODY_BYTES", 10 * 1024 * 1024)
MAX_NESTING = environment.integer("MAX_NESTING", 64)
MAX_VALUES = environment.integer("MAX_VALUES", 200_000)
MAX_FILTER_TERMS = environment.integer("MAX_FILTER_TERMS", 200)
MAX_PATCH_OPERATIONS = environment.integer("MAX_PATCH_OPERATIONS", 1000)
RATE_LIMIT = environment.integer("RATE_LIMIT", 60_000)

ENCRYPTION_KEYS = environment.encryption_keys()
SECRET_KEY = environment.secret_key()
DEBUG = environment.flag("DEBUG")

_public = urlsplit(PUBLIC_URL)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *environment.words("ALLOWED_HOSTS")]
if _public.hostname:
    ALLOWED_HOSTS.append(_public.hostname)
    CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]
FORCE_SCRIPT_NAME = _public.path or None

if _public.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_HOST = _public.netloc
    # A program that has already sent its token gains nothing from a redirect, and loses its body.
    SECURE_REDIRECT_EXEMPT = [
        r"(^|/)(tmf-api|api|catalogManagement|serviceCatalogManagement|serviceInventory)/",
        r"(^|/)(service|resource)InventoryManagement/",
        r"(^|/)(healthz|readyz|metrics)$",
    ]
    SECURE_HSTS_SECONDS = environment.integer("HSTS_SECONDS", 365 * 24 * 3600)
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "unfold",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "axes",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "core",
    "ui",
    "access",
    "hub",
    "catalog",
    "resources",
    "inventory",
    "activation",
    "jobs",
    "portal",
    "operations",
    "demo",
]

MIDDLEWARE = [
    "operations.middleware.observed",
    "config.middleware.optional_prefix",
    "config.middleware.probes_at_any_host",
    "config.middleware.packed_queries",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "access.oidc.sessions.with_claimed_rights",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "ui.pages.zones.in_the_users_zone",
    "django_htmx.middleware.HtmxMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "axes.middleware.AxesMiddleware",
    "ui.pages.outages.DatabaseOutages",
]

ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"

FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.navigation.navigation",
            ],
        },
    },
]

CELERY_BROKER_URL = environment.broker_url()
CELERY_TASK_IGNORE_RESULT = True
# Long work has a queue and a process of its own, so that it delays no event or activation.
CELERY_TASK_DEFAULT_QUEUE = "main"
CELERY_TASK_ROUTES = {
    task: {"queue": "jobs"}
    for task in (
        "jobs.tasks.run",
        "inventory.tasks.audit",
        "operations.tasks.forget_history",
        "operations.tasks.forget_unused_secrets",
    )
}
# Celery would otherwise connect to the database anew for every task.
CELERY_DB_REUSE_MAX = 10**9
SWEEP_SECONDS = environment.integer("SWEEP_SECONDS", 5, minimum=1)
CELERY_BEAT_SCHEDULE = {
    # No message has an expiry, which a worker would judge by its own clock.
    "sweep": {"task": "core.tasks.sweep", "schedule": SWEEP_SECONDS},
    "prune-jobs": {"task": "jobs.tasks.prune", "schedule": crontab(minute=50)},
    "forget-old-replies": {
        "task": "resources.tasks.forget_old_replies",
        "schedule": crontab(minute=10),
    },
    "prune-monitors": {"task": "activation.tasks.prune", "schedule": crontab(minute=30)},
    "forget-old-keys": {"task": "core.tasks.forget_old_keys", "schedule": crontab(minute=40)},
    "prune-deliveries": {"task": "hub.tasks.prune", "schedule": crontab(minute=20)},
    "clear-expired-sessions": {"task": "access.tasks.clear_expired_sessions", "schedule": 3600},
    "forget-history": {"task": "operations.tasks.forget_history", "schedule": crontab(minute=25)},
    "forget-unused-secrets": {
        "task": "operations.tasks.forget_unused_secrets",
        "schedule": crontab(hour=2, minute=0),
    },
    "audit": {"task": "inventory.tasks.audit", "schedule": crontab(hour=3, minute=0)},
}

UNFOLD = admin_settings.UNFOLD

LANGUAGE_CODE = "en-gb"
TIME_ZONE = "UTC"
USE_I18N = False
DATETIME_FORMAT = "j M Y, H:i"
USE_TZ = True

# Served straight from the packages, so an installation needs no collectstatic step.
STATIC_URL = f"{_public.path}/static/"
WHITENOISE_USE_FINDERS = True

DATA_UPLOAD_MAX_MEMORY_SIZE = MAX_BODY_BYTES
# The editor of a large specification has thousands.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 50_000
FILE_UPLOAD_HANDLERS = ["jobs.files.LimitedUpload"]
_own_files = {"location": environment.data_dir() / "files"}
STORAGES = {
    "default": {
        "BACKEND": environment.file_storage(),
        "OPTIONS": environment.json_object("FILE_STORAGE_OPTIONS")
        or ({} if environment.text("FILE_STORAGE") else _own_files),
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_PERMISSIONS, FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o600, 0o700

ACTOR_FOR_USER = "access.rights.actor_for_user"
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = f"{_public.path}/"
LOGOUT_REDIRECT_URL = "sign-in"
SESSION_COOKIE_AGE = environment.integer("SESSION_HOURS", 12, minimum=1) * 3600
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AXES_FAILURE_LIMIT = environment.integer("SIGN_IN_ATTEMPTS", 5, minimum=1)
AXES_COOLOFF_TIME = timedelta(minutes=environment.integer("SIGN_IN_PAUSE_MINUTES", 15, minimum=1))
# Behind a proxy all share one address, so an address alone must never be locked.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = AXES_ENABLE_ADMIN = AXES_VERBOSE = False
AXES_LOCKOUT_TEMPLATE = "access/locked_out.html"

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword")
]

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "access.authentication.TokenAuthentication",
        "access.authentication.SignedIn",
    ],
    # What a caller may do is the actions' and the readers' to decide.
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["core.api.rendering.DocumentRenderer"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "core.api.rendering.FirstRenderer",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "URL_FORMAT_OVERRIDE": None,
}

SPECTACULAR_SETTINGS = {
    "OAS_VERSION": "3.1.0",
    "VERSION": "1",
    "POSTPROCESSING_HOOKS": [],
    "SORT_OPERATION_PARAMETERS": False,
    # That check makes one document of all routes, where each base path has its own.
    "ENABLE_DJANGO_DEPLOY_CHECK": False,
}

_log_level = environment.choice("LOG_LEVEL", ("warning", "info", "error")).upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "core.telemetry.logs.JsonFormatter"},
        "text": {"()": "core.telemetry.logs.TextFormatter"},
    },
    "handlers": {
        "console": {
            "class": "logging.StreamHandler",
            "formatter": environment.log_format(),
        }
    },
    "root": {"handlers": ["console"], "level": "ERROR" if _log_level == "ERROR" else "WARNING"},
    "loggers": {
        "trunkline": {"level": _log_level},
        "django": {"handlers": []},
        # A refused request is the client's to hear of, not the log's.
        "django.request": {"level": "ERROR"},
    },
}
