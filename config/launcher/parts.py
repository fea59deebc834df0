"""The commands `web`, `worker` and `beat`: one part each, for a supervisor of the operator's."""

import argparse
import ctypes
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from config import environment
from config.launcher import children, commands, database, flags, schema, signals, startup
from config.launcher.data_directory import DataDirectory
from config.launcher.embedded import EmbeddedServers
from config.launcher.messages import LaunchError, speak_as_the_log
from config.launcher.network import WebAddress
from config.launcher.processes import RecordedProcess

PR_SET_PDEATHSIG = 1
DESCRIPTIONS = {
    "web": "Runs the web server alone.",
    "worker": "Runs Celery alone, with a process for each queue.",
    "beat": "Runs Celery's clock alone. One is enough, and more do no harm.",
}


def run_part(name: str, arguments: list[str]) -> None:
    options = _parser(name).parse_args(arguments)
    commands.preview_settings()
    speak_as_the_log()
    startup.check_broker()
    if name != "beat":
        startup.check_storage()
    data = DataDirectory(environment.data_dir())
    signals.raise_on_first_stop_signal()
    with suppress(signals.StopRequested), TemporaryDirectory(prefix="trunkline-") as scratch:
        command_lines = _command_lines(name, options, Path(scratch))
        environment.export(DATA_DIR=str(data.path))
        data.export_secret_key()
        with EmbeddedServers(data) as servers:
            if options.no_migrate:
                database.check()
            else:
                schema.migrate_aside()
                servers.note_migrated()
            _run_until_one_ends(command_lines, Path(scratch))


def _parser(name: str) -> argparse.ArgumentParser:
    parser = flags.parser(name, DESCRIPTIONS[name])
    parser.add_argument("--no-migrate", action="store_true", help="leave the schema as it is")
    if name == "web":
        flags.add_web_flags(parser)
    if name == "worker":
        parser.add_argument("--queue", choices=children.QUEUES, help="only this one")
    return parser


def _command_lines(name: str, options: argparse.Namespace, scratch: Path) -> dict[str, list[str]]:
    if name == "web":
        address = WebAddress.resolve(options.host, options.port)
        return {name: children.web(address, options.workers, scratch / "metrics")}
    if name == "beat":
        return {name: children.beat(scratch / "schedule")}
    return {
        queue: children.worker(queue)
        for queue in ([options.queue] if options.queue else children.QUEUES)
    }


def _run_until_one_ends(command_lines: dict[str, list[str]], scratch: Path) -> None:
    processes = {name: RecordedProcess(scratch / f"{name}.json") for name in command_lines}
    try:
        for name, process in processes.items():
            children.start(process, command_lines[name], preexec_fn=_ending_with_this_process())
        while all(process.is_running() for process in processes.values()):
            time.sleep(0.25)
        ended = next(name for name, process in processes.items() if not process.is_running())
        raise LaunchError(f"The {ended} process stopped.")
    finally:
        with signals.uninterrupted():
            children.stop(processes.values())


def _ending_with_this_process() -> Callable[[], None] | None:
    """Or a `kill -9` would leave them running, with the port taken."""
    if sys.platform != "linux":
        return None
    return partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, int(signal.SIGTERM))
