"""Shares the embedded servers among commands: the first in starts them, the last out stops them."""

import os
from contextlib import AbstractContextManager
from typing import IO, Self

from django.apps import apps

from config import environment
from config.launcher import children, locks
from config.launcher.cluster import packaged_programs
from config.launcher.data_directory import DataDirectory
from config.launcher.postgres import Postgres
from config.launcher.server import Server
from config.launcher.signals import uninterrupted
from config.launcher.valkey import Valkey


class EmbeddedServers:
    """Inside this context both URL variables are set, to outside servers or to embedded ones."""

    def __init__(self, data: DataDirectory, *, durable: bool = True) -> None:
        self.data = data
        self.postgres = (
            None if environment.text(Postgres.variable) else Postgres(data, durable=durable)
        )
        valkey = None if environment.text(Valkey.variable) else Valkey(data)
        self._servers: list[Server] = [server for server in (self.postgres, valkey) if server]
        self._membership: IO[str] | None = None

    def __enter__(self) -> Self:
        if self.postgres:
            # `dbshell` looks for psql there.
            os.environ["PATH"] = os.pathsep.join([str(packaged_programs()), *os.get_exec_path()])
        try:
            if self._servers:
                self.ensure_running()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with uninterrupted():
            _send_last_wake_ups()
            self._leave()

    def _leave(self) -> None:
        if not self._membership:
            return
        with self._turn(), self._membership:
            if locks.try_exclusively(self._membership):
                # Also what a killed launcher left, which may have used more than this one did.
                children.stop_all(self.data)
                Valkey(self.data).stop()
                Postgres(self.data).stop()
        self._membership = None

    def ensure_running(self) -> None:
        with self._turn():
            self._membership = self._membership or locks.share(self.data.run_file("users.lock"))
            for server in self._servers:
                server.ensure_running()
                environment.export(**{server.variable: server.url})

    def are_running(self) -> bool:
        """And at the addresses that this process knows: another may have started them afresh."""
        return all(
            server.process.is_running() and server.url == environment.text(server.variable)
            for server in self._servers
        )

    @property
    def database_is_new(self) -> bool:
        return self.postgres is not None and not self.postgres.migrated_marker.exists()

    def note_migrated(self) -> None:
        if self.postgres:
            self.postgres.migrated_marker.touch()

    def _turn(self) -> AbstractContextManager[None]:
        return locks.exclusively(self.data.run_file("servers.lock"))


def _send_last_wake_ups() -> None:
    # The package has models, so it can be imported only if the command got as far as loading them.
    if apps.ready:
        from core.work.dispatch import finish

        finish()
