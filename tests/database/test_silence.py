"""A wait for the database ends if it is hopeless, and only then."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from django.db import InternalError, OperationalError, connection

from core.database.failures import ReadOnly
from core.database.pooling import PooledSession, is_fit
from core.database.snapshots import snapshot
from tests.database.relay import Relay

pytestmark = pytest.mark.slow
PATIENCE = 0.3


@pytest.fixture
def relay(server):
    with closing(Relay(server.port)) as relay:
        yield relay


@pytest.fixture
def impatient(connect):
    def make(url, patience=PATIENCE):
        backend = connect(url)
        backend.ensure_connection()
        backend.connection.patience = patience
        return backend

    return make


def ask(backend, query, *parameters):
    with backend.cursor() as cursor:
        cursor.execute(query, parameters)
        return cursor.fetchone()[0] if cursor.description else None


def test_a_long_statement_is_waited_for_even_if_the_probe_finds_no_room(
    impatient, server, pgbouncer
):
    """With more patience, since a busy machine must have time to answer the probe."""
    urls = [
        server.url_for("postgres"),
        server.url_for("postgres", server.new_role("CONNECTION LIMIT 1")),
        pgbouncer.url("session_of_one"),
    ]
    sessions = [impatient(url, 1.8).connection for url in urls]
    with ThreadPoolExecutor() as threads:
        found = threads.map(lambda each: each.execute("SELECT 1 FROM pg_sleep(2.4)"), sessions)
        assert [cursor.fetchone() for cursor in found] == [(1,)] * 3


@pytest.mark.parametrize("fault", [Relay.freeze, Relay.drop_new_connections])
def test_a_silent_server_is_given_up(impatient, server, relay, fault):
    backend = impatient(server.url_for("postgres", port=relay.port))
    fault(relay)
    with pytest.raises(OperationalError, match="the database is silent"):
        ask(backend, "SELECT 1")
    assert not backend.is_usable()


def test_a_statement_that_cannot_even_be_sent_is_given_up(impatient, server, relay):
    backend = impatient(server.url_for("postgres", port=relay.port))
    relay.freeze()
    with pytest.raises(OperationalError, match="the database is silent"):
        ask(backend, "SELECT length(%s)", "x" * 20_000_000)


def test_a_connection_that_alone_is_dead_is_given_up_and_its_locks_are_freed(
    impatient, server, relay
):
    backend = impatient(server.url_for("postgres", port=relay.port), 1.8)
    ask(backend, "SELECT pg_advisory_lock(7)")
    relay.forget_connections()
    with pytest.raises(OperationalError, match="this one no longer reaches it"):
        ask(backend, "SELECT 1")
    server.wait_for("SELECT count(*) = 0 FROM pg_locks WHERE locktype = 'advisory' AND objid = 7")


def test_a_request_does_not_wait_for_ever_for_a_synchronous_standby(connect, server, settings):
    settings.QUERY_TIMEOUT_MS, settings.DATABASE_SILENCE_SECONDS = 500, 1
    backend = connect(server.url_for(server.new_database()))
    backend.apply_request_timeouts()
    backend.connection.patience = 0
    server.set("synchronous_standby_names", "gone")
    try:
        ask(backend, "BEGIN; CREATE TABLE kept ()")
        with pytest.raises(OperationalError, match=r"no answer in 1\.5 seconds"):
            ask(backend, "COMMIT")
    finally:
        server.set("synchronous_standby_names", "")


def test_the_server_looks_for_a_client_that_has_vanished(connect, server):
    assert ask(connect(server.url_for("postgres")), "SHOW tcp_keepalives_idle") == "30"


class TestReadOnly:
    def test_a_refused_write_is_a_lost_connection(self, connect, server):
        backend = connect(server.url_for(server.new_database()))
        ask(backend, "SET default_transaction_read_only = on")
        with pytest.raises(OperationalError, match="the database is read-only"):
            ask(backend, "CREATE TABLE kept ()")
        backend.close_if_unusable_or_obsolete()
        ask(backend, "CREATE TABLE kept ()")

    def test_a_pool_takes_connections_again_whatever_pgbouncer_remembers(self, server, pgbouncer):
        server.set("default_transaction_read_only", "on")
        try:
            with pytest.raises(ReadOnly):
                PooledSession.connect(pgbouncer.url("unused"))
        finally:
            server.set("default_transaction_read_only", "off")
        with (
            PooledSession.connect(pgbouncer.url("unused")) as first,
            PooledSession.connect(pgbouncer.url("unused")) as second,
        ):
            assert second.info.parameter_status("default_transaction_read_only") == "on"
            assert is_fit(first)
            assert is_fit(second)

    def test_a_connection_that_is_open_already_is_not_ready(self, db, client):
        ask(connection, "SET TRANSACTION READ ONLY")
        answer = client.get("/readyz")
        assert (answer.status_code, answer.json()["database"]) == (503, "read-only")

    @pytest.mark.django_db(transaction=True)
    def test_a_write_in_our_own_snapshot_is_our_fault(self):

        with pytest.raises(InternalError), snapshot():
            ask(connection, "CREATE TABLE kept ()")


def test_of_several_hosts_the_one_that_failed_is_tried_last(impatient, server, relay):
    url = server.url_for("postgres", port=f"{relay.port},127.0.0.1:{server.port}")
    backend = impatient(url)
    assert backend.connection.info.port == relay.port
    relay.forget_connections()
    with pytest.raises(OperationalError):
        ask(backend, "SELECT 1")
    assert impatient(url).connection.info.port == server.port
