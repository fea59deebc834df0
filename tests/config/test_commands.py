import signal
import socket

import pytest

from tests.config.helpers import hold_servers, living, server_urls, user_names
from tests.instances import PATIENCE


@pytest.mark.parametrize("arguments", ["help", "check", "token --help", "makemigrations --dry-run"])
def test_a_command_that_needs_no_database_is_quiet_and_writes_nothing(new_instance, arguments):
    instance = new_instance()
    result = instance.run(*arguments.split())
    assert result.stdout
    assert result.stderr == ""
    assert not instance.data.exists()


@pytest.mark.parametrize(
    ("arguments", "variables", "message"),
    [
        ("tokn", {}, "Did you mean token?"),
        ("serve --port 70000", {}, "from 0 to 65535"),
        ("serve --workers 0", {}, "--workers"),
        ("serve", {"TRUNKLINE_DEBUG": "maybe"}, "TRUNKLINE_DEBUG must be true or false"),
    ],
)
def test_a_mistake_is_told_before_anything_starts(new_instance, arguments, variables, message):
    instance = new_instance(**variables)
    result = instance.run(*arguments.split(), check=False)
    assert result.returncode
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert not instance.data.exists()


def test_a_data_directory_that_cannot_be_made_is_named(new_instance):
    instance = new_instance()
    instance.data.touch()
    assert f"Cannot keep data in {instance.data}" in instance.run("migrate", check=False).stderr


def test_first_commands_at_once_share_one_new_database_and_leave_nothing_running(new_instance):
    instance = new_instance()
    token = instance.spawn("token", "bob", "--role", "admin")
    instance.run("user", "ada", "--role", "admin", input="a long enough phrase\n")
    stdout, stderr = token.communicate(timeout=PATIENCE)
    assert (token.returncode, len(stdout.split()), stderr) == (0, 1, "")
    assert instance.recorded_processes() == {}

    command = hold_servers(instance)
    assert user_names(instance) == ["ada", "bob"]
    servers = instance.recorded_processes().values()
    assert len(servers) == 2
    command.terminate()
    assert command.wait(PATIENCE) == 128 + signal.SIGTERM
    assert living(servers) == []


def test_servers_pass_from_a_command_to_serve_and_on_to_another_command(new_instance):
    instance = new_instance()
    first = hold_servers(instance)
    servers = instance.recorded_processes()
    instance.serve()
    first.communicate("\n", timeout=PATIENCE)
    assert instance.token
    last = hold_servers(instance)
    assert instance.stop() == 0
    assert instance.recorded_processes() == servers
    assert last.communicate("\n", timeout=PATIENCE)[0] == "admin\n"
    assert living(servers.values()) == []


def test_an_outside_database_is_used_beside_an_embedded_broker(served, new_instance):
    url = server_urls(served)["TRUNKLINE_DATABASE_URL"]
    instance = new_instance(TRUNKLINE_DATABASE_URL=url)
    assert served.token
    command = hold_servers(instance)
    assert instance.recorded_processes().keys() == {"valkey"}
    assert "admin" in command.communicate("\n", timeout=PATIENCE)[0].split()


def test_a_command_that_is_given_everything_needs_no_data_directory(served, new_instance):
    instance = new_instance(**server_urls(served), TRUNKLINE_SECRET_KEY="k" * 50)
    assert "No migrations to apply" in instance.run("migrate").stdout
    assert not instance.data.exists()


@pytest.mark.parametrize("arguments", ["serve --port 0", "token ada --role admin"])
def test_an_outside_database_that_is_down_is_told_plainly(new_instance, arguments):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"postgresql://ada:hunter2@127.0.0.1:{deaf.getsockname()[1]}/x"
        instance = new_instance(TRUNKLINE_DATABASE_URL=url)
        result = instance.run(*arguments.split(), check=False)
    assert result.returncode == 1
    assert "Connection refused" in result.stderr
    assert "Traceback" not in result.stderr
    assert "hunter2" not in result.stderr
    assert instance.recorded_processes() == {}
