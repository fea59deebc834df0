import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import pytest
from django.db import connection, connections, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.clients", "tests.suite")

from tests.clients import Api  # noqa: E402
from tests.listeners import Listener  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("deep", settings.get_profile("seeded"), max_examples=3000)
settings.load_profile("seeded")

WAITING_FOR_ME = (
    "SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
)


@pytest.fixture(autouse=True)
def _quick_settings(settings):
    # Or each new client would first list every static file.
    settings.WHITENOISE_AUTOREFRESH = True
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


@pytest.fixture(autouse=True)
def _jobs_without_a_heartbeat(monkeypatch):
    """Its connection would not see a job in the test's transaction. Real workers have theirs."""
    monkeypatch.setattr("jobs.leases.HEARTBEAT_SECONDS", 3600)


@pytest.fixture
def api_as(db):
    """Makes a client whose token has these roles."""
    from access.accounts import ensure_account
    from access.tokens import issue_token

    def make(*roles, name=None, **options):
        name = name or "-".join(roles)
        return Api(issue_token(ensure_account(name, roles, **options), name))

    return make


@pytest.fixture
def pages_as(db):
    """Makes a browser-like client that is signed in with these roles."""
    from access.accounts import ensure_account

    def make(*roles, name=None, **options):
        client = Client()
        client.force_login(ensure_account(name or "-".join(roles), roles, **options))
        return client

    return make


@pytest.fixture
def api(api_as):
    return api_as("admin")


@pytest.fixture
def actor():
    from core.actors import system_actor

    return system_actor("tests")


@pytest.fixture
def new_listener(settings):
    settings.OUTBOUND_ALLOW, started = ["127.0.0.1"], []
    yield lambda: started.append(Listener()) or started[-1]
    for each in started:
        each.stop()


@pytest.fixture
def listener(new_listener):
    return new_listener()


@pytest.fixture
def count_queries(db):
    def count(function, *args, **kwargs):
        with CaptureQueriesContext(connection) as queries:
            function(*args, **kwargs)
        # A token's use is noted now and then, by whichever request comes first.
        noting = ('UPDATE "access_token"', "INSERT INTO access_usage")
        return sum(not query["sql"].lstrip().startswith(noting) for query in queries)

    return count


@pytest.fixture
def together(transactional_db):
    """Runs functions at once, each on a database connection of its own, and gives their results."""

    def closing(function):
        try:
            return function()
        finally:
            connections.close_all()

    def run(*functions):
        with ThreadPoolExecutor(len(functions)) as pool:
            return list(pool.map(closing, functions))

    return run


@pytest.fixture
def overlapping(together):
    """Starts the second function while the first has not committed, and gives the second's result.

    The first goes on with `then` and commits, once the second waits for a lock or has finished.
    """

    def run(first, second, then=lambda: None):
        written, finished = Event(), Event()

        def hold():
            with transaction.atomic(), connection.cursor() as cursor:
                try:
                    first()
                finally:
                    written.set()
                while not finished.wait(0.01):
                    cursor.execute(WAITING_FOR_ME)
                    if cursor.fetchone():
                        break
                then()

        def follow():
            written.wait()
            try:
                return second()
            finally:
                finished.set()

        return together(hold, follow)[1]

    return run


@pytest.fixture(scope="session")
def reference_dir():
    """TM Forum's documents and other systems' samples, which are not part of this project."""
    if not (folder := os.environ.get("TRUNKLINE_REFERENCE_DIR")):
        pytest.skip(
            "TRUNKLINE_REFERENCE_DIR does not name the folder of specs, contracts and samples"
        )
    return Path(folder)
