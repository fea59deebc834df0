"""What the embedded PostgreSQL and Valkey have in common."""

import signal
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from config.launcher.data_directory import DataDirectory
from config.launcher.messages import LaunchError
from config.launcher.network import free_port
from config.launcher.processes import RecordedProcess, wait_until

START_ATTEMPTS = 3
# Long enough to replay a full write-ahead log after a crash.
START_SECONDS = 600
STOP_SECONDS = 60
MAX_LOG_BYTES = 5 * 1024 * 1024


class Server(ABC):
    name: str
    # The TRUNKLINE_* variable that names an outside server in its place.
    variable: str
    stop_signal: signal.Signals

    def __init__(self, data: DataDirectory) -> None:
        self.data = data
        self.process = RecordedProcess(data.record_of(self.name))
        self.log = data.folder("logs") / f"{self.name}.log"
        self.password = data.secret(f"{self.name}-password")

    @property
    @abstractmethod
    def url(self) -> str: ...

    @abstractmethod
    def answers(self) -> bool: ...

    @abstractmethod
    def launch(self, port: int) -> None: ...

    def ensure_running(self) -> None:
        """Adopts the server if it runs, whoever started it."""
        # Trying again covers a port that was taken between choosing it and binding it.
        for _ in range(START_ATTEMPTS):
            if not self.process.is_running():
                self.launch(free_port(preferred=self.process.port))
            if not wait_until(self._has_settled, START_SECONDS):
                break
            if self.process.is_running():
                return
        raise LaunchError(f"{self.name} did not start. The end of {self.log}:\n{self.log_end()}")

    def stop(self) -> None:
        self.process.ask_to_stop(self.stop_signal)
        self.process.finish(STOP_SECONDS)

    def spawn(self, command: Sequence[str | Path], port: int, **options: Any) -> None:
        if self.log.exists() and self.log.stat().st_size > MAX_LOG_BYTES:
            self.log.replace(self.log.with_suffix(".old.log"))
        with self.log.open("ab") as log:
            # An empty environment: the user's PG* variables and locale are not meant for it.
            self.process.start(command, {}, port, stdout=log, stderr=subprocess.STDOUT, **options)

    def log_end(self) -> str:
        if not self.log.exists():
            return ""
        return "\n".join(self.log.read_text(errors="replace").splitlines()[-6:])

    def _has_settled(self) -> bool:
        return not self.process.is_running() or self.answers()
