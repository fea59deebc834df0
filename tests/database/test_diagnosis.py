import re
import socket
from contextlib import ExitStack, closing
from dataclasses import replace

import psycopg
import pytest
from django.db import DataError
from psycopg.conninfo import conninfo_to_dict

from core.api.errors import as_domain_error
from core.database import diagnosis
from core.diagnosis import Verdict
from tests.database.relay import Relay

pytestmark = pytest.mark.slow


def only(found, verdict):
    [fault] = [each for each in found if each.verdict is verdict]
    return f"{fault.finding} {fault.remedy}"


def verdicts(found):
    return [each.verdict for each in found]


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setitem(diagnosis.QUICKLY, "connect_timeout", 2)


def test_a_sound_database_is_ok(diagnose, server, migrated):
    assert "trunkline on PostgreSQL 18 is migrated" in only(
        diagnose(server.url_for(migrated)), Verdict.OK
    )


class TestConnecting:
    @pytest.mark.parametrize(
        ("changes", "words"),
        [
            ({"password": "hunter22"}, "authentication failed.*Correct the user or the password"),
            ({"user": "nobody"}, "authentication failed.*Correct the user or the password"),
            ({"password": ""}, "no password supplied.*Correct the user or the password"),
            ({"database": "No-such"}, 'CREATE DATABASE "No-such" OWNER ada'),
            ({"database": "postgres?sslmode=require"}, "does not support SSL.*Turn TLS on"),
            ({"database": "postgres?sslmode=yes"}, "invalid sslmode.*Correct TRUNKLINE_DATABASE"),
        ],
    )
    def test_a_wrong_url_is_told_with_its_remedy(self, diagnose, server, changes, words):
        url = server.url_for(**{"database": "postgres"} | changes)
        assert re.search(words, only(diagnose(url), Verdict.MISCONFIGURED))

    @pytest.mark.parametrize(
        "misread", [{"host": "ter2@db"}, {"port": "1", "dbname": "ter2@db/x"}, {"port": "ter2"}]
    )
    def test_a_password_that_spills_into_the_address_is_not_quoted(self, misread):
        found = diagnosis.diagnose_failure(psycopg.OperationalError(str(misread)), misread)
        assert "ter2" not in str(found)
        assert "%40" in found.remedy

    @pytest.mark.parametrize(
        ("told", "verdict"),
        [
            ("failed to resolve host 'db.alerting.test'", Verdict.UNREACHABLE),
            ("SSL error: tlsv1 alert unknown ca", Verdict.MISCONFIGURED),
        ],
    )
    def test_a_hosts_name_is_not_taken_for_a_fault_in_tls(self, told, verdict):
        assert diagnosis.diagnose_failure(psycopg.OperationalError(told), {}).verdict is verdict

    def test_a_role_that_may_not_connect(self, diagnose, server):
        name = server.new_database("")
        server.ask(f"REVOKE CONNECT ON DATABASE {name} FROM PUBLIC")
        told = only(diagnose(server.url_for(name)), Verdict.MISCONFIGURED)
        assert f"GRANT CONNECT ON DATABASE {name} TO ada" in told

    def test_a_server_that_is_down_may_come_back(self, diagnose, server):
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            found = diagnose(server.url_for("x", port=deaf.getsockname()[1]))
        assert "Connection refused. Check that it runs" in only(found, Verdict.UNREACHABLE)

    def test_a_frozen_server_is_given_up(self, diagnose, server, monkeypatch):
        # psycopg waits at least two seconds.
        monkeypatch.setattr("psycopg.connection.timeout_from_conninfo", lambda parameters: 0.2)
        with closing(Relay(server.port)) as relay:
            relay.freeze()
            found = diagnose(server.url_for("postgres", port=relay.port))
        assert "timeout expired" in only(found, Verdict.UNREACHABLE)


class TestRights:
    def test_the_remedy_for_a_database_of_another_owner_mends_it(self, diagnose, server):
        name = server.new_database("")
        told = only(diagnose(server.url_for(name)), Verdict.MISCONFIGURED)
        server.ask(re.search("GRANT CREATE ON SCHEMA public TO ada", told)[0], name)
        [left] = diagnose(server.url_for(name))
        assert "has no tables yet. Run `migrate`" in only([left], Verdict.WARNING)

    def test_a_role_with_no_schema(self, diagnose, server):
        server.ask("DROP SCHEMA public", name := server.new_database())
        told = only(diagnose(server.url_for(name)), Verdict.MISCONFIGURED)
        assert "CREATE SCHEMA AUTHORIZATION ada" in told

    def test_a_role_that_only_reads_and_writes_serves_a_migrated_database(
        self, diagnose, server, migrated
    ):
        url = server.url_for(migrated, role := server.new_role())
        assert "may not read and write" in only(diagnose(url), Verdict.MISCONFIGURED)
        server.ask(
            f"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO {role}",
            migrated,
        )
        assert verdicts(diagnose(url)) == [Verdict.OK]

    def test_a_pending_migration_needs_the_tables_owner(self, diagnose, server):
        server.ask(
            "CREATE TABLE django_migrations AS SELECT 'core' AS app, '0001_initial' AS name;"
            " GRANT ALL ON django_migrations TO ada; CREATE TABLE another_programs ()",
            name := server.new_database(),
        )
        found = diagnose(server.url_for(name))
        assert re.search(r"lacks \d+ of the migrations", only(found, Verdict.WARNING))
        assert "does not own the table django_migrations" in only(found, Verdict.MISCONFIGURED)

    def test_no_temporary_tables_is_only_a_warning(self, diagnose, server, migrated):
        role = server.new_role("IN ROLE pg_read_all_data, pg_write_all_data")
        server.ask(f"REVOKE TEMPORARY ON DATABASE {migrated} FROM PUBLIC")
        try:
            [found] = diagnose(server.url_for(migrated, role))
        finally:
            server.ask(f"GRANT TEMPORARY ON DATABASE {migrated} TO PUBLIC")
        assert f"GRANT TEMPORARY ON DATABASE {migrated} TO {role}" in only([found], Verdict.WARNING)


class TestTheServer:
    def test_too_few_connections_for_the_pools(self, diagnose, server, migrated, settings):
        url = server.url_for(migrated, server.new_role("IN ROLE ada CONNECTION LIMIT 12"))
        assert "allows 12 connections" in only(diagnose(url), Verdict.WARNING)
        settings.DATABASE_POOL = 1
        assert verdicts(diagnose(url)) == [Verdict.OK]

    def test_another_encoding(self, diagnose, connect, server):
        name = server.new_database(
            "OWNER ada ENCODING 'LATIN1' LOCALE_PROVIDER libc TEMPLATE template0"
        )
        found = diagnose(server.url_for(name))
        assert set(verdicts(found)) == {Verdict.WARNING}
        assert "encoding is LATIN1" in found[0].finding
        with pytest.raises(DataError) as failure, connect(server.url_for(name)).cursor() as cursor:
            cursor.execute("SELECT %s", ["太郎"])
        assert as_domain_error(failure.value).status == 400

    def test_read_only(self, diagnose, server, migrated):
        role = server.new_role("IN ROLE ada")
        server.ask(f"ALTER ROLE {role} SET default_transaction_read_only = on")
        found = diagnose(server.url_for(migrated, role))
        assert "default_transaction_read_only is on" in only(found, Verdict.UNREACHABLE)

    def test_a_synchronous_standby_that_is_missing(self, diagnose, server, migrated):
        server.set("synchronous_standby_names", "gone")
        try:
            found = diagnose(server.url_for(migrated))
        finally:
            server.set("synchronous_standby_names", "")
        assert "Start a standby" in only(found, Verdict.UNREACHABLE)

    @pytest.mark.parametrize(
        ("version", "due"), [(13, [Verdict.MISCONFIGURED]), (14, [Verdict.WARNING]), (15, [])]
    )
    def test_only_a_version_that_django_refuses_is_refused(self, server, version, due):
        found = diagnosis.examine(conninfo_to_dict(server.url_for("postgres")))
        found = replace(found, facts=replace(found.facts, version=version))
        assert verdicts([*found.obstacles(), *found.limits()]) == due


class TestPgBouncer:
    def test_session_mode_is_ok(self, diagnose, pgbouncer, migrated):
        assert verdicts(diagnose(pgbouncer.url("session"))) == [Verdict.OK]

    @pytest.mark.parametrize("pool", ["transaction", "statement", "transaction_of_one"])
    def test_other_modes_are_found_on_an_idle_pool(self, diagnose, pgbouncer, pool):
        assert "pool_mode = session" in only(diagnose(pgbouncer.url(pool)), Verdict.MISCONFIGURED)

    @pytest.mark.parametrize("size", [2, 3, 4])
    def test_transaction_mode_is_found_in_a_pool_that_rotates(self, diagnose, pgbouncer, size):
        url = pgbouncer.url("transaction")
        with ExitStack() as stack:
            for _ in range(size):
                stack.enter_context(psycopg.connect(url)).execute("SELECT 1")
        pgbouncer.command("SET server_round_robin = 1")
        try:
            assert "pool_mode = session" in only(diagnose(url), Verdict.MISCONFIGURED)
        finally:
            pgbouncer.command("SET server_round_robin = 0")

    def test_nothing_is_left_in_a_shared_session(self, diagnose, pgbouncer):
        url = pgbouncer.url("transaction_of_one")
        diagnose(url)
        with psycopg.connect(url) as other:
            left = other.execute(
                "SELECT name FROM pg_settings WHERE source = 'session' AND setting <> reset_val"
                " UNION SELECT name FROM pg_prepared_statements"
            )
            assert left.fetchall() == []

    def test_a_pool_with_no_room_for_a_migration(self, diagnose, pgbouncer, impatient):
        found = diagnose(pgbouncer.url("session_of_one"))
        assert "Raise its pool_size" in only(found, Verdict.UNREACHABLE)

    @pytest.mark.parametrize(
        ("rest", "remedy"),
        [("session?options=-cwork_mem%3D8MB", "ALTER ROLE ada SET"), ("other", "[databases]")],
    )
    def test_its_own_refusals(self, diagnose, pgbouncer, rest, remedy):
        assert remedy in only(diagnose(pgbouncer.url(rest)), Verdict.MISCONFIGURED)
