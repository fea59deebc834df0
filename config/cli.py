"""The one entry point behind `trunkline`, `./run` and `manage.py`."""

import os
import signal
import sys
from contextlib import ExitStack

from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, execute_from_command_line
from django.db import OperationalError

from config import environment
from config.doctor.command import doctor
from config.launcher import checks, commands, database, parts, schema, signals, startup
from config.launcher.data_directory import DataDirectory
from config.launcher.embedded import EmbeddedServers
from config.launcher.messages import LaunchError
from config.launcher.serve import serve

OWN_COMMANDS = """\
Trunkline's own commands:
    serve    runs everything: database, broker, web server, workers and beat
    web      runs the web server alone
    worker   runs the Celery workers alone
    beat     runs Celery's clock alone
    doctor   checks every configured connection, and says what to change

In a checkout:
    quick        runs lint and the quick tests
    lint         runs ruff, mypy, import-linter and the check for missing migrations
    test         runs the test suite, on every core
    bench        measures speed and memory
    faults       kills processes under load, and checks that nothing is lost
    fuzz         sends generated requests, and looks for an answer of 500
    screenshots  makes the pictures in docs/ again"""
DEVELOPMENT_MODULES = {
    "test": checks.PYTEST,
    "bench": "benchmarks bench",
    "faults": "benchmarks faults.run",
    "fuzz": "benchmarks fuzz",
    "screenshots": "docs.screenshots",
}


def main() -> None:
    arguments = sys.argv[1:]
    try:
        dispatch(arguments)
    except (LaunchError, ImproperlyConfigured, CommandError) as error:
        sys.exit(f"trunkline: {error}")
    except OperationalError as error:
        if "--traceback" in arguments:
            raise
        sys.exit(f"trunkline: The database failed: {error}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def dispatch(arguments: list[str]) -> None:
    match arguments:
        case ["serve", *options]:
            serve(options)
        case ["help", "serve"]:
            serve(["--help"])
        case ["doctor", *options]:
            doctor(options)
        case ["help", "doctor"]:
            doctor(["--help"])
        case [command, *options] if command in parts.DESCRIPTIONS:
            parts.run_part(command, options)
        case ["help", command] if command in parts.DESCRIPTIONS:
            parts.run_part(command, ["--help"])
        case [command, *options] if command in DEVELOPMENT_MODULES:
            run_in_checkout(command, options)
        case [command, *options] if command in checks.COMMANDS:
            require_checkout(command)
            checks.run_command(command, options)
        case [] | ["help" | "--help" | "-h"]:
            print(OWN_COMMANDS)
            manage(arguments)
        case _:
            manage(arguments)


def manage(arguments: list[str]) -> None:
    with ExitStack() as stack:
        if commands.needs_servers(arguments):
            signals.exit_when_terminated()
            startup.check_for(arguments[0])
            data = DataDirectory(environment.data_dir())
            data.export_secret_key()
            servers = stack.enter_context(EmbeddedServers(data))
            if arguments[0] in ("migrate", "restore"):
                stack.enter_context(schema.migration_lock())
            elif servers.database_is_new:
                schema.migrate()
                servers.note_migrated()
            elif arguments[0] != "dbshell":
                # That one is for mending the fault.
                stack.enter_context(database.checked())
        else:
            commands.export_throwaway_secret_key()
        execute_from_command_line([commands.program_name(), *arguments])


def require_checkout(command: str) -> None:
    if not environment.IS_CHECKOUT:
        raise LaunchError(f"That is not installed. Run `./run {command}` in a checkout.")


def run_in_checkout(command: str, options: list[str]) -> None:
    require_checkout(command)
    os.chdir(environment.PROJECT_ROOT)
    os.execv(
        sys.executable, [sys.executable, "-m", *DEVELOPMENT_MODULES[command].split(), *options]
    )
