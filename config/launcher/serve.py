"""The `serve` command."""

import argparse
import io
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException

from django.contrib.auth import get_user_model
from django.core.management import call_command
from django.db import connections

from config import environment
from config.launcher import children, commands, flags, locks, schema, signals, startup
from config.launcher.data_directory import DataDirectory
from config.launcher.embedded import EmbeddedServers
from config.launcher.messages import LaunchError, print_notice
from config.launcher.network import WebAddress
from config.launcher.processes import RecordedProcess, wait_until
from config.launcher.supervisor import Supervisor

LOOPBACK = ("127.0.0.0/8", "::1")
READY_SECONDS = 120

ADDRESSES = """\
Trunkline is running. Ctrl-C stops it.

  Search     {url}/
  Admin      {url}/admin/
  API docs   {url}/docs/
  Data       {data}
"""
FIRST_USER = """\
There is no user yet. In another terminal, make a sign-in and an API token:

  {program} user NAME --role admin
  {program} token NAME --role admin
"""


def serve(arguments: list[str]) -> None:
    options = _parser().parse_args(arguments)
    commands.preview_settings()
    startup.check_broker()
    startup.check_storage()
    data = DataDirectory(environment.data_dir())
    signals.raise_on_first_stop_signal()
    with suppress(signals.StopRequested), _as_only_supervisor(data):
        # Those of a killed supervisor may still hold the port.
        children.stop_all(data)
        address = WebAddress.resolve(options.host, options.port)
        command_lines = children.command_lines(data, address, options.workers)
        environment.export(DATA_DIR=str(data.path))
        if environment.words("KAFKA_BROKERS"):
            command_lines |= children.kafka_command_lines()
        if options.demo:
            command_lines |= children.demo_command_lines()
            allow_loopback()
        data.export_secret_key()
        url = environment.text("PUBLIC_URL", address.url).rstrip("/")

        with EmbeddedServers(data) as servers, Supervisor(servers, command_lines) as supervisor:
            # Even with outside servers only: it tells other commands that the children are ours.
            servers.ensure_running()
            schema.migrate()
            servers.note_migrated()
            advice = _load_demo(url) if options.demo else _first_user_advice()
            connections.close_all()
            address.require_free()
            supervisor.start()
            _wait_until_ready(address, supervisor.processes["web"])
            if options.demo:
                _wait_for_controller()
            print(_addresses(url, servers), advice, sep="\n", flush=True)
            supervisor.watch()


def allow_loopback() -> None:
    """For the demo, whose simulated network listens there."""
    allowed = environment.words("OUTBOUND_ALLOW") or ["public"]
    environment.export(OUTBOUND_ALLOW=",".join([*allowed, *LOOPBACK]))
    if for_targets := environment.words("TARGET_ALLOW"):
        environment.export(TARGET_ALLOW=",".join([*for_targets, *LOOPBACK]))


def _parser() -> argparse.ArgumentParser:
    description = "Runs the database, the broker, the web server, the Celery workers and beat."
    parser = flags.parser("serve", description)
    parser.add_argument("--demo", action="store_true", help="load a demo operator")
    flags.add_web_flags(parser)
    return parser


@contextmanager
def _as_only_supervisor(data: DataDirectory) -> Iterator[None]:
    with data.run_file("serve.lock").open("a") as lock:
        if not locks.try_exclusively(lock):
            raise LaunchError(
                f"Trunkline is already serving from {data.path}. Stop it first, or give "
                "this instance a TRUNKLINE_DATA_DIR and a --port of its own."
            )
        yield


def _load_demo(url: str) -> str:
    print_notice("Loading the demo operator.")
    output = io.StringIO()
    call_command("demo", "--url", url, stdout=output)
    return output.getvalue()


def _wait_for_controller() -> None:
    """The printed lines would otherwise be recorded without it, if they were tried at once."""
    from demo import controller

    wait_until(controller.is_in_use, 30)
    connections.close_all()


def _first_user_advice() -> str:
    if get_user_model().objects.exists():
        return ""
    return FIRST_USER.format(program=commands.program_name())


def _addresses(url: str, servers: EmbeddedServers) -> str:
    text = ADDRESSES.format(url=url, data=servers.data.path)
    if servers.postgres and servers.postgres.cluster.home != servers.data.path:
        text += f"  Database   {servers.postgres.cluster.home}\n"
    return text


def _wait_until_ready(address: WebAddress, web: RecordedProcess) -> None:
    def is_ready() -> bool:
        if not web.is_running():
            raise LaunchError("The web server stopped as it started; its reason is above.")
        try:
            with closing(HTTPConnection(address.local_host, address.port, timeout=10)) as client:
                client.request("GET", "/readyz")
                return client.getresponse().status == HTTPStatus.OK
        except (OSError, HTTPException):
            return False

    if not wait_until(is_ready, READY_SECONDS):
        raise LaunchError(f"{address.url}/readyz did not report ready in {READY_SECONDS} s.")
