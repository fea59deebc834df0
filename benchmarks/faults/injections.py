"""The faults. Each returns once it is dealt; `serve` is left to recover by itself."""

import shutil
import signal
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import psutil
import redis
import requests

from benchmarks.faults.client import Client, a_service
from benchmarks.faults.stage import WEB_PROCESSES
from benchmarks.sites import Site
from config.launcher.data_directory import DataDirectory
from config.launcher.processes import is_alive, wait_until
from config.launcher.valkey import Valkey

PROCESSES = {"web", "worker", "jobs", "beat", "postgres", "valkey"}
IMPORTED_ROWS = 2500


class Injections:
    def __init__(self, site: Site, client: Client) -> None:
        self.site, self.client = site, client
        # Now, since signing in needs the database.
        self.page_headers = site.pages.headers
        self.broker_url = Valkey(DataDirectory(site.data)).url
        self.processes = set(PROCESSES)
        self._start_second_worker()

    def _start_second_worker(self) -> None:
        with (self.site.folder / "worker.log").open("a") as log:
            self.second: subprocess.Popen[str] = self.site.spawn(
                "worker", "--queue=main", "--no-migrate", stdout=log, stderr=log
            )

    def restart(self, prepare: Callable[[], dict[str, str]]) -> None:
        """Stops all in good order, and starts it with the variables that `prepare` gives."""
        self.second.terminate()
        # Requests to a closed port would only add to the share that the checks allow unanswered.
        with self.client.held():
            self.site.stop()
            self.second.wait()
            self.site.env |= prepare()
            self.site.serve(WEB_PROCESSES)
        self._start_second_worker()

    def all(self) -> dict[str, Callable[[], None]]:
        return {
            "kill -9 of one web process": self.kill_one_web_process,
            "kill -9 of the web server": lambda: self.kill("web"),
            "kill -9 of a worker": lambda: self.kill("worker"),
            "kill -9 of the worker for jobs, in an import": self.kill_an_import,
            "kill -9 of beat": lambda: self.kill("beat"),
            "kill -9 of the other worker": self.kill_second_worker,
            "PostgreSQL is restarted, in an import": self.restart_the_database,
            "The broker is wiped": self.wipe_the_broker,
            "kill -9 of the broker, which stays away and loses its files": self.lose_the_broker,
            "kill -9 of PostgreSQL, which stays away": self.lose_the_database,
        }

    def has_recovered(self) -> bool:
        with suppress(requests.RequestException):
            ready = self.site.request("GET", "/readyz", headers={})
            is_whole = self.site.recorded_processes().keys() >= self.processes
            return is_whole and ready.ok and ready.json()["broker"] == "ok"
        return False

    def kill(self, name: str) -> None:
        _kill_family(self.site.recorded_processes()[name])

    def kill_one_web_process(self) -> None:
        processes = self.site.recorded_processes()["web"].children(recursive=True)
        max(processes, key=lambda process: process.memory_info().rss).kill()

    def kill_second_worker(self) -> None:
        _kill_family(psutil.Process(self.second.pid))
        self.second.wait()
        self._start_second_worker()

    def begin_an_import(self) -> None:
        query = "SELECT 1 FROM jobs_importjob WHERE public_id = %s AND status <> 'Not Started'"
        id = self.client.start_import(IMPORTED_ROWS)
        if id and not wait_until(lambda: bool(self.site.ask(query, id)), 120):
            self.client.record.surprises.append("An import did not start")

    def kill_an_import(self) -> None:
        self.begin_an_import()
        self.kill("jobs")

    def restart_the_database(self) -> None:
        self.begin_an_import()
        postgres = self.site.recorded_processes()["postgres"]
        postgres.send_signal(signal.SIGINT)
        wait_until(lambda: not is_alive(postgres), 60)

    def wipe_the_broker(self) -> None:
        with redis.Redis.from_url(self.broker_url) as broker:
            broker.flushall()

    def lose_the_broker(self) -> None:
        with self._without("valkey"):
            shutil.rmtree(self.site.data / "valkey")
            self._expect("Without the broker", write=201, read=200)

    def lose_the_database(self) -> None:
        with self._without("postgres"):
            self._expect("Without the database", write=503, read=503)

    @contextmanager
    def _without(self, name: str) -> Iterator[None]:
        """The supervisor is held meanwhile, or it would start the server again at once."""
        self.site.process.send_signal(signal.SIGSTOP)
        try:
            self.kill(name)
            yield
        finally:
            self.site.process.send_signal(signal.SIGCONT)

    def _expect(self, when: str, *, write: int, read: int) -> None:
        found = [
            self.client.create(a_service()).status,
            self.client.search().status,
            self.site.request("GET", "/services/", headers=self.page_headers).status_code,
        ]
        if found != [write, read, read]:
            self.client.record.surprises.append(f"{when} a write, a read and a page gave {found}")


def _kill_family(leader: psutil.Process) -> None:
    family = [leader, *leader.children(recursive=True)]
    for process in family:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: not any(map(is_alive, family)), 30)
