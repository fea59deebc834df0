"""Keeps the embedded servers and the children running."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NoReturn, Self

import psycopg

from config import environment
from config.launcher import children
from config.launcher.embedded import EmbeddedServers
from config.launcher.messages import LaunchError, print_notice
from config.launcher.processes import RecordedProcess
from config.launcher.signals import uninterrupted

FIRST_DELAY_SECONDS = 0.5
LONGEST_DELAY_SECONDS = 30
# A process that lasted this long is not crashing in a loop.
STEADY_SECONDS = 60


@dataclass
class Watch:
    """Restarts one thing, waiting twice as long each time that it dies young."""

    name: str
    is_running: Callable[[], bool]
    start: Callable[[], None]
    clock: Callable[[], float] = time.monotonic
    _delay: float = field(default=0, init=False)
    _restarted_at: float = field(default=0, init=False)
    _due_at: float | None = field(default=None, init=False)

    def check(self) -> None:
        if self._due_at is None and not self.is_running():
            if self.clock() - self._restarted_at > STEADY_SECONDS:
                self._delay = 0
            self._delay = min(self._delay * 2 or FIRST_DELAY_SECONDS, LONGEST_DELAY_SECONDS)
            self._due_at = self.clock() + self._delay
            print_notice(f"{self.name} stopped; starting it again in {self._delay:g} s.")
        if self._due_at is not None and self.clock() >= self._due_at:
            self._due_at, self._restarted_at = None, self.clock()
            try:
                self.start()
            except (LaunchError, OSError, psycopg.OperationalError) as error:
                print_notice(str(error))


class Supervisor:
    def __init__(self, servers: EmbeddedServers, command_lines: dict[str, list[str]]) -> None:
        self._servers = servers
        self._command_lines = command_lines
        self.processes = {
            name: RecordedProcess(servers.data.record_of(name)) for name in command_lines
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with uninterrupted():
            print_notice("Stopping.")
            children.stop_all(self._servers.data)
            for process in self.processes.values():
                process.reap()

    def start(self) -> None:
        for name in self.processes:
            self._start_child(name)

    def watch(self) -> NoReturn:
        watches = [Watch("An embedded server", self._servers.are_running, self._restart_servers)]
        for name, process in self.processes.items():
            watches.append(Watch(name, process.is_running, partial(self._start_child, name)))
        while True:
            time.sleep(0.25)
            for watch in watches:
                watch.check()

    def _start_child(self, name: str) -> None:
        # The workers of a killed web server would go on holding its port.
        self.processes[name].finish(patience=0)
        children.start(self.processes[name], self._command_lines[name])

    def _restart_servers(self) -> None:
        known = _server_urls()
        try:
            self._servers.ensure_running()
        finally:
            if _server_urls() != known:
                # A port was lost meanwhile. The children learn the new one as they are restarted.
                children.stop_all(self._servers.data)


def _server_urls() -> tuple[str, str]:
    return environment.text("DATABASE_URL"), environment.text("BROKER_URL")
