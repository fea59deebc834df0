import signal
import socket
import stat
from ipaddress import ip_address

import psutil
import pytest

from config.launcher.network import WebAddress
from tests.config.helpers import connect, eventually, in_shell, is_ready, living, server_urls
from tests.instances import PATIENCE

OWN_SETTINGS = "from config.settings import *; INSTALLED_APPS.insert(0, 'own_app')"
ECHOING_DEMO = """
from django.core.management import BaseCommand

class Command(BaseCommand):
    def add_arguments(self, parser):
        parser.add_argument("--url")

    def handle(self, url, **options):
        self.stdout.write(f"demo at {url}")
"""


def test_serve_prints_its_addresses_once_it_answers(served):
    for path in ("/", "/admin/", "/docs/"):
        assert f"{served.url}{path}\n" in served.output
    assert served.request("GET", "/docs/").status_code == 200
    assert is_ready(served)


def test_an_empty_instance_says_how_to_make_the_first_user(served):
    eventually(lambda: "manage.py user NAME --role admin" in served.output)
    assert "manage.py token NAME --role admin" in served.output


def test_the_demo_command_is_given_the_address_and_speaks_after_the_addresses(new_instance):
    instance = new_instance(DJANGO_SETTINGS_MODULE="own_settings")
    instance.env["PYTHONPATH"] = str(instance.folder)
    (instance.folder / "own_settings.py").write_text(OWN_SETTINGS)
    commands = instance.folder / "own_app/management/commands"
    commands.mkdir(parents=True)
    (commands / "demo.py").write_text(ECHOING_DEMO)
    instance.serve("--demo")
    eventually(lambda: f"demo at {instance.url}\n" in instance.output.partition("/docs/")[2])
    assert "no user yet" not in instance.output


def test_a_task_goes_through_the_broker_to_the_worker(served):
    with connect(served) as database:
        database.execute("INSERT INTO django_session VALUES ('expired', '', '2000-01-01')")
        in_shell(served, "from access.tasks import clear_expired_sessions as task; task.delay()")
        query = "SELECT 1 FROM django_session WHERE session_key = 'expired'"
        eventually(lambda: not database.execute(query).fetchone())


def test_the_database_is_durable_and_on_loopback(served):
    expected = {"fsync": "on", "synchronous_commit": "on", "listen_addresses": "127.0.0.1"}
    with connect(served) as database:
        assert {n: database.execute(f"SHOW {n}").fetchone()[0] for n in expected} == expected
        assert database.info.server_version // 10_000 == 18


def test_secrets_are_in_private_files_and_in_no_command_line_or_log(served):
    files = list((served.data / "secrets").iterdir())
    assert len(files) == 3
    assert {stat.S_IMODE(file.stat().st_mode) for file in files} == {0o600}
    public = [served.output, *(log.read_text() for log in served.data.glob("logs/*"))]
    public += [" ".join(process.cmdline()) for process in served.recorded_processes().values()]
    assert not [file.name for file in files if file.read_text() in "".join(public)]


def test_a_second_serve_on_the_same_data_is_refused(served):
    before = served.recorded_processes()
    result = served.run("serve", "--port=0", check=False)
    assert result.returncode == 1
    assert f"already serving from {served.data}" in result.stderr
    assert served.recorded_processes() == before


def test_another_instances_port_is_refused(served, new_instance):
    result = new_instance().run("serve", f"--port={served.port}", check=False)
    assert result.returncode == 1
    assert f"Port {served.port} on 127.0.0.1 is taken" in result.stderr


@pytest.mark.parametrize("request_to_stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_stop_signal_leaves_no_process(new_instance, request_to_stop):
    instance = new_instance(data="a path/with spaces")
    instance.popen_options["preexec_fn"] = lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)
    instance.serve()
    processes = instance.descendants()
    assert instance.recorded_processes().keys() == {
        "postgres",
        "valkey",
        "web",
        "worker",
        "jobs",
        "beat",
    }
    assert instance.stop(request_to_stop) == 0
    assert living(processes) == []


def test_a_stop_signal_during_the_first_start_leaves_no_process(new_instance):
    instance = new_instance()
    instance.launch()
    eventually(instance.recorded_processes)
    processes = instance.descendants()
    assert instance.stop() == 0
    assert living(processes) == []
    assert instance.token


def test_instances_that_start_at_once_migrate_an_outside_database_in_turn(served, new_instance):
    with connect(served) as database:
        database.execute("CREATE DATABASE outside")
    urls = server_urls(served)
    urls["TRUNKLINE_DATABASE_URL"] += "&dbname=outside"
    urls["TRUNKLINE_BROKER_URL"] = urls["TRUNKLINE_BROKER_URL"].removesuffix("/0") + "/1"
    first, second = new_instance(**urls), new_instance(**urls)
    migrate = first.spawn("migrate")
    first.launch()
    second.serve()
    assert migrate.wait(PATIENCE) == 0
    eventually(lambda: is_ready(first))
    assert first.token
    assert first.recorded_processes().keys() == {"web", "worker", "jobs", "beat"}


def test_listening_everywhere_allows_this_machines_names(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "exchange-1")
    entry = psutil.net_if_addrs().popitem()[1][0]
    addresses = [
        entry._replace(family=socket.AF_INET, address="192.0.2.7"),
        entry._replace(family=socket.AF_INET6, address="fe80::7%eth0"),
    ]
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: {"eth0": addresses})
    address = WebAddress("0.0.0.0", ip_address("0.0.0.0"), 8000)
    assert address.host_names() == ["0.0.0.0", "exchange-1", "192.0.2.7", "[fe80::7]"]
    assert address.url == "http://127.0.0.1:8000"


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux has all of 127/8 on its loopback")
def test_the_chosen_host_is_allowed_beside_those_of_the_variable(new_instance):
    instance = new_instance(TRUNKLINE_ALLOWED_HOSTS="inventory.example")
    instance.url = f"http://127.0.0.2:{instance.port}"
    instance.serve("--host=127.0.0.2")
    for host, status in {"127.0.0.2": 200, "inventory.example": 200, "other.example": 400}.items():
        assert (
            instance.request("GET", "/admin/login/", headers={"Host": host}).status_code == status
        )
