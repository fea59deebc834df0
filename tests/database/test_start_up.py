"""What the commands say, from the command line on."""

from contextlib import ExitStack

import pytest
from django.db import ProgrammingError

from config import environment
from config.launcher import database, schema
from config.launcher.messages import LaunchError

pytestmark = pytest.mark.slow


@pytest.fixture
def run(new_instance):
    def run(url, command):
        broker = environment.text("BROKER_URL")
        instance = new_instance(TRUNKLINE_DATABASE_URL=url, TRUNKLINE_BROKER_URL=broker)
        result = instance.run(*command.split(), check=False)
        assert "Traceback" not in result.stderr
        assert "hunter2" not in result.stderr
        return result

    return run


@pytest.mark.parametrize("command", ["serve --port 0", "migrate", "worker --no-migrate", "verify"])
def test_transaction_mode_is_refused(run, pgbouncer, command):
    result = run(pgbouncer.url("transaction"), command)
    assert result.returncode == 1
    assert "Set pool_mode = session" in result.stderr


def test_a_database_of_another_owner_is_refused(run, server):
    result = run(server.url_for(server.new_database("")), "migrate")
    assert result.returncode == 1
    assert "GRANT CREATE ON SCHEMA public TO ada" in result.stderr


def test_a_command_on_a_database_without_tables_says_to_migrate(run, server):
    result = run(server.url_for(server.new_database()), "token ada --role admin")
    assert result.returncode == 1
    assert "has no tables yet. Run `migrate`" in result.stderr


def test_a_read_only_database_can_be_backed_up_by_a_role_that_only_reads(run, server, migrated):
    role = server.new_role("IN ROLE pg_read_all_data")
    server.ask(f"ALTER ROLE {role} SET default_transaction_read_only = on")
    result = run(server.url_for(migrated, role), "backup copy.zip")
    assert (result.returncode, result.stderr) == (0, "")


class TestInProcess:
    @pytest.fixture
    def use(self, monkeypatch, connect):
        def use(url):
            parameters = database.connection_parameters(connect(url).settings_dict)
            monkeypatch.setattr(database, "_parameters", lambda: parameters)

        return use

    @pytest.fixture
    def read_only(self, use, server, migrated):
        role = server.new_role("IN ROLE ada")
        server.ask(f"ALTER ROLE {role} SET default_transaction_read_only = on")
        use(server.url_for(migrated, role))

    def test_a_wrong_password_stops_a_part(self, use, server):
        use(server.url_for("postgres", password="wrong"))
        with pytest.raises(LaunchError, match="Correct the user or the password"):
            database.check()

    def test_a_part_starts_on_a_read_only_database_and_says_so(self, read_only, capsys):
        database.check()
        assert "is read-only" in capsys.readouterr().err

    def test_serve_does_not_wait_for_a_read_only_database(self, read_only):
        with pytest.raises(LaunchError, match="is read-only"):
            schema.migrate()

    def test_catalogs_that_are_hidden_from_the_role_stop_nothing(
        self, use, server, monkeypatch, capsys
    ):
        hidden = "pg_settings, pg_roles, pg_database, pg_stat_activity, pg_locks"
        server.ask(f"REVOKE SELECT ON {hidden} FROM PUBLIC", name := server.new_database())
        use(server.url_for(name))
        database.require_writable()
        with pytest.raises(ProgrammingError, match="its own cause"), database.checked():
            raise ProgrammingError("its own cause")
        monkeypatch.setattr(schema, "QUIET_WAIT_SECONDS", 0)
        with ExitStack() as first:
            first.enter_context(schema.migration_lock())
            monkeypatch.setattr(schema, "print_notice", lambda notice: first.close())
            with schema.migration_lock():
                assert "cannot be examined" in capsys.readouterr().err

    def test_a_wait_for_another_migration_is_told(self, use, server, monkeypatch):
        use(server.url_for("postgres"))
        monkeypatch.setattr(schema, "QUIET_WAIT_SECONDS", 0)
        # The notice ends with the statement that frees the lock.
        follow = lambda notice: server.ask(notice[notice.index("SELECT") : -1])  # noqa: E731
        monkeypatch.setattr(schema, "print_notice", follow)
        with schema.migration_lock(), schema.migration_lock():
            assert server.ask("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'") == [1]
