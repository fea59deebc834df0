from contextlib import ExitStack, closing
from itertools import count

import pytest
from django.db.utils import ConnectionHandler

from config import environment
from core.database import diagnosis
from tests.instances import Instance, make_open_folder, remove_folder
from tests.peers.pgbouncer import PgBouncer
from tests.peers.postgres import Node

PASSWORD = "hunter2"
POOLS = {
    "session": "dbname=trunkline pool_mode=session",
    "transaction": "dbname=trunkline pool_mode=transaction",
    "statement": "dbname=trunkline pool_mode=statement",
    "transaction_of_one": "dbname=trunkline pool_mode=transaction pool_size=1",
    "unused": "dbname=trunkline pool_mode=session",
    "reused": "dbname=trunkline pool_mode=session",
    "session_of_one": "dbname=trunkline pool_mode=session pool_size=1",
}
_numbers = count()


class Server(Node):
    """Its role `ada` is no superuser."""

    def url_for(self, database, user="ada", password=PASSWORD, port=None):
        return f"postgresql://{user}:{password}@127.0.0.1:{port or self.port}/{database}"

    def new_database(self, options="OWNER ada"):
        self.ask(f"CREATE DATABASE {(name := f'new{next(_numbers)}')} {options}")
        return name

    def new_role(self, options=""):
        self.ask(
            f"CREATE ROLE {(name := f'role{next(_numbers)}')} LOGIN PASSWORD '{PASSWORD}' {options}"
        )
        return name


@pytest.fixture(scope="session")
def open_folder():
    yield (folder := make_open_folder())
    remove_folder(folder)


@pytest.fixture(scope="session")
def server(open_folder):
    with closing(Server(open_folder / "server")) as server:
        server.ensure_running()
        server.ask(f"CREATE ROLE ada LOGIN PASSWORD '{PASSWORD}'")
        server.ask("ALTER DATABASE trunkline OWNER TO ada")
        yield server


@pytest.fixture(scope="session")
def pgbouncer(open_folder, server):
    (folder := open_folder / "pgbouncer").mkdir()
    with closing(PgBouncer(folder, server.port, "ada", PASSWORD, POOLS)) as pgbouncer:
        yield pgbouncer


@pytest.fixture(scope="session")
def migrated(pgbouncer):
    """The name of a database of ada's, which was migrated through PgBouncer in session mode."""
    variables = {
        "TRUNKLINE_DATABASE_URL": pgbouncer.url("session"),
        "TRUNKLINE_BROKER_URL": environment.text("BROKER_URL"),
    }
    with closing(Instance(**variables)) as instance:
        assert instance.run("migrate").stderr == ""
    return "trunkline"


@pytest.fixture
def connect(monkeypatch, django_db_blocker):
    """Makes a Django connection with our backend, from a URL."""
    with ExitStack() as stack, django_db_blocker.unblock():

        def make(url, **options):
            with monkeypatch.context() as patch:
                patch.setenv("TRUNKLINE_DATABASE_URL", url)
                entry = {"ENGINE": "core.database", **environment.database()}
            entry["OPTIONS"] |= options
            backend = ConnectionHandler({"default": entry})["default"]
            stack.callback(backend.close_pool)
            stack.callback(backend.close)
            return backend

        yield make


@pytest.fixture
def diagnose(connect, monkeypatch):
    def diagnose(url):
        monkeypatch.setattr(diagnosis, "connection", connect(url))
        found = diagnosis.diagnose()
        assert PASSWORD not in str(found)
        return found

    return diagnose
