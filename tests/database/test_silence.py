"""A wait for the database ends if it is hopeless, and only then."""

import math
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from types import SimpleNamespace
from unittest.mock import Mock

import psycopg
import pytest
from django.db import InternalError, OperationalError, connection

from core.database import silence
from core.database.failures import ReadOnly, Silent
from core.database.pooling import PooledSession, is_fit
from core.database.snapshots import snapshot
from tests.config.helpers import eventually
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


@pytest.fixture
def never_silent(monkeypatch):
    """So that little patience is enough, however late a busy machine answers the probe."""
    always = property(lambda server: math.inf, lambda server, instant: None)
    monkeypatch.setattr(silence.Server, "answered_at", always)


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
    impatient, server, relay, never_silent
):
    backend = impatient(server.url_for("postgres", port=relay.port))
    ask(backend, "SELECT pg_advisory_lock(7)")
    relay.forget_connections()
    with pytest.raises(OperationalError, match="this one no longer reaches it"):
        ask(backend, "SELECT 1")
    server.wait_for("SELECT count(*) = 0 FROM pg_locks WHERE locktype = 'advisory' AND objid = 7")


def test_a_server_that_answers_other_connections_is_not_silent(impatient, server, relay):
    url = server.url_for("postgres", port=relay.port)
    slow, other = impatient(url, 1.5).connection, impatient(url, 0)
    relay.hold_new_connections()
    with ThreadPoolExecutor() as threads:
        statement = threads.submit(slow.execute, "SELECT 1 FROM pg_sleep(1.9)")
        while not statement.done():
            ask(other, "SELECT pg_sleep(0.05)")
        assert statement.result().fetchone() == (1,)


def test_time_in_which_our_own_process_stood_still_is_not_the_servers_silence(monkeypatch):
    """As when it is swapped out, since the probe's thread stands still too."""
    now, unanswered = 0, SimpleNamespace(started_at=2, was_answered=False, has_ended=False)
    monkeypatch.setattr(silence, "monotonic", lambda: now)
    prober = SimpleNamespace(probe_since=lambda _: unanswered)
    wait = silence.Silence(prober, None, 6, silence.Server())
    verdicts = {}
    for now in (0.5, 1, 1.5, 2, *(half / 2 for half in range(60, 69))):
        verdicts[now] = wait.verdict()
    assert [instant for instant, verdict in verdicts.items() if verdict] == [34]


@pytest.mark.parametrize("is_taken", [False, True])
def test_a_session_that_pgbouncer_has_handed_on_is_given_up_and_left_alone(
    impatient, server, pgbouncer, never_silent, is_taken
):
    """If no other client has taken the server's process, the probe gets it."""
    with closing(Relay(pgbouncer.port)) as relay:
        lost = impatient(server.url_for("reused", port=relay.port)).connection
        lost.longest_silence, pid = 10, lost.backend.pid
        relay.hang_up_on_server()
        server.wait_for(
            f"SELECT query = 'DISCARD ALL' AND state = 'idle' FROM pg_stat_get_activity({pid})"
        )
        if is_taken:
            assert impatient(pgbouncer.url("reused")).connection.backend.pid == pid
        with pytest.raises(Silent, match="this one no longer reaches it"):
            lost.execute("SELECT 1")
        eventually(lambda: not any("terminator" in each.name for each in threading.enumerate()))
        assert server.ask(f"SELECT count(*) FROM pg_stat_get_activity({pid})") == [1]


def test_a_request_does_not_wait_for_ever_for_a_synchronous_standby(connect, server, settings):
    settings.QUERY_TIMEOUT_MS, settings.DATABASE_SILENCE_SECONDS = 500, 0.1
    backend = connect(server.url_for(server.new_database()))
    ask(backend, "BEGIN; CREATE TABLE kept ()")
    backend.apply_request_timeouts()
    backend.connection.patience = 0
    server.set("synchronous_standby_names", "gone")
    try:
        with pytest.raises(OperationalError, match=r"no answer in 0\.6 seconds"):
            ask(backend, "COMMIT")
        # Ending that wait would show others a write that no standby has.
        server.wait_for("SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'SyncRep'")
    finally:
        server.set("synchronous_standby_names", "")


def test_a_pool_drops_its_other_connections_with_one_that_was_given_up(connect, server, relay):
    backend = connect(server.url_for("postgres", port=relay.port), pool={"min_size": 2})
    backend.pool.open(wait=True)
    backend.ensure_connection()
    relay.forget_connections()
    backend.connection.longest_silence = 0.1
    with pytest.raises(OperationalError):
        ask(backend, "SELECT 1")
    backend.close()
    assert ask(backend, "SELECT 1") == 1


def test_ctrl_c_still_cancels_a_statement(connect, server):
    backend = connect(server.url_for("postgres"))
    pid, main = ask(backend, "SELECT pg_backend_pid()"), threading.get_ident()

    def interrupt():
        server.wait_for(f"SELECT wait_event = 'PgSleep' FROM pg_stat_get_activity({pid})")
        signal.pthread_kill(main, signal.SIGUSR1)

    former = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            ask(backend, "SELECT pg_sleep(600)")
    finally:
        signal.signal(signal.SIGUSR1, former)
    assert ask(backend, "SELECT pg_backend_pid()") == pid


class TestProbes:
    @pytest.fixture
    def connect_probe(self, server):
        return partial(psycopg.connect, server.url_for("postgres"), autocommit=True)

    @pytest.fixture
    def idle(self, connect, server):
        (backend := connect(server.url_for("postgres"))).ensure_connection()
        return backend.connection

    def test_waits_that_overlap_share_one(self, connect_probe):
        prober, began_at = silence.Prober(connect_probe), time.monotonic()
        first = prober.probe_since(began_at)
        assert prober.probe_since(began_at) is first
        assert prober.probe_since(time.monotonic()) is not first

    @pytest.mark.parametrize(
        ("ours", "reached", "is_gone"),
        [
            ("primary", "primary", True),
            ("primary", "standby", False),
            ("standby", "primary", False),
        ],
    )
    def test_another_server_behind_the_address_counts_only_as_a_new_primary(
        self, idle, ours, reached, is_gone
    ):
        activity = datetime.now(UTC), reached == "standby", []
        other = Mock(**{"execute.return_value.fetchone.return_value": activity})
        probe = silence.Probe(lambda: other)
        eventually(lambda: probe.has_ended)
        assert probe.misses(replace(idle.backend, is_read_only=ours == "standby")) is is_gone

    @pytest.mark.parametrize("differing", ["seen_at", "server_started_at"])
    def test_another_session_with_the_same_number_is_not_terminated(
        self, idle, connect_probe, differing
    ):
        replace(idle.backend, **{differing: datetime(2000, 1, 1, tzinfo=UTC)}).terminate(
            connect_probe
        )
        assert idle.execute("SELECT 1").fetchone() == (1,)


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
