"""The embedded database."""

import signal
import time
from contextlib import suppress

import psutil
import psycopg

from config.launcher.cluster import SUPERUSER, Cluster
from config.launcher.data_directory import DataDirectory
from config.launcher.messages import LaunchError
from config.launcher.network import LOOPBACK
from config.launcher.processes import is_alive, wait_until
from config.launcher.server import STOP_SECONDS, Server

DATABASE = "trunkline"
MEGABYTE = 1024 * 1024


class Postgres(Server):
    name = "postgres"
    variable = "DATABASE_URL"
    # The "fast" shutdown, which does not wait for clients to leave.
    stop_signal = signal.SIGINT

    def __init__(self, data: DataDirectory, *, durable: bool = True) -> None:
        super().__init__(data)
        self.cluster = Cluster(data)
        self.durable = durable
        self.migrated_marker = data.run_file("migrated")

    @property
    def url(self) -> str:
        return self._url_of(DATABASE)

    def answers(self) -> bool:
        try:
            psycopg.connect(self._url_of("postgres"), connect_timeout=5).close()
        except psycopg.OperationalError as error:
            if "password authentication failed" in str(error):
                raise LaunchError(
                    f"The database in {self.cluster.path} does not take the password in "
                    f"{self.data.folder('secrets')}. Restore the two from the same backup."
                ) from None
            return False
        return True

    def launch(self, port: int) -> None:
        if not self.cluster.exists():
            self.cluster.create(self.password, durable=self.durable)
        self._clear_lock_file()
        settings = [f"--{name}={value}" for name, value in self._settings(port).items()]
        command = [str(self.cluster.programs / "postgres"), "-D", str(self.cluster.path), *settings]
        self.spawn(command, port, cwd="/", **self.cluster.run_as)

    def ensure_running(self) -> None:
        self._start_once_old_backends_have_left()
        with psycopg.connect(self._url_of("postgres"), autocommit=True) as connection:
            query = "SELECT 1 FROM pg_database WHERE datname = %s"
            if not connection.execute(query, [DATABASE]).fetchone():
                self.migrated_marker.unlink(missing_ok=True)
                connection.execute(f"CREATE DATABASE {DATABASE}")

    def _start_once_old_backends_have_left(self) -> None:
        """Those of a killed server finish their queries first; PostgreSQL checks for them."""
        deadline = time.monotonic() + STOP_SECONDS
        while True:
            try:
                return super().ensure_running()
            except LaunchError as error:
                if "is still in use" not in str(error) or time.monotonic() > deadline:
                    raise
            time.sleep(1)

    def _clear_lock_file(self) -> None:
        """PostgreSQL would take any process with the old pid, even a zombie, for a live server."""
        lock_file = self.cluster.path / "postmaster.pid"
        with suppress(FileNotFoundError, ValueError, psutil.Error):
            holder = psutil.Process(int(lock_file.read_text().partition("\n")[0]))
            if is_alive(holder) and self._is_our_server(holder):
                holder.send_signal(self.stop_signal)
                if not wait_until(lambda: not is_alive(holder), STOP_SECONDS):
                    raise LaunchError(f"Process {holder.pid} is using {self.cluster.path}.")
        lock_file.unlink(missing_ok=True)

    def _is_our_server(self, process: psutil.Process) -> bool:
        return process.name() == "postgres" and str(self.cluster.path) in process.cmdline()

    def _settings(self, port: int) -> dict[str, object]:
        memory = psutil.virtual_memory().total // MEGABYTE
        return {
            "listen_addresses": LOOPBACK,
            "port": port,
            "unix_socket_directories": "",
            "fsync": "on" if self.durable else "off",
            "max_connections": 400,
            "shared_buffers": f"{min(max(memory // 16, 128), 1024)}MB",
            "effective_cache_size": f"{memory // 2}MB",
            "work_mem": "16MB",
            "maintenance_work_mem": "128MB",
            "max_wal_size": "2GB",
            "random_page_cost": 1.1,
            "timezone": "UTC",
            "log_checkpoints": "off",
            # A failed statement holds customers' data.
            "log_min_error_statement": "panic",
        }

    def _url_of(self, database: str) -> str:
        address = f"{LOOPBACK}:{self.process.port}"
        return f"postgresql://{SUPERUSER}:{self.password}@{address}/{database}?sslmode=disable"
