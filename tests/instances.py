"""A Trunkline of its own for a test: a data directory, and real processes that use it."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import psutil
import requests

from config.environment import PROJECT_ROOT
from config.launcher.cluster import SYSTEM_HOME
from config.launcher.network import free_port
from config.launcher.processes import RecordedProcess, wait_until

MANAGE = (sys.executable, str(PROJECT_ROOT / "manage.py"))
PATIENCE = 300


def make_open_folder():
    """Unlike pytest's own folders, one that PostgreSQL can pass through when tests run as root."""
    folder = Path(tempfile.mkdtemp(prefix="trunkline-test-")).resolve()
    folder.chmod(0o711)
    return folder


def remove_folder(folder):
    """With any database that had to be kept outside it."""
    for pointer in folder.rglob("postgres-location"):
        shutil.rmtree(pointer.read_text().strip(), ignore_errors=True)
        with suppress(OSError):
            SYSTEM_HOME.rmdir()
    shutil.rmtree(folder)


def plain_environment():
    """Without what the test run itself was given or has set."""
    ours = ("TRUNKLINE_", "DJANGO_", "PYTEST_")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)}


class Instance:
    def __init__(self, program=MANAGE, data="data", **variables):
        self.folder = make_open_folder()
        self.data = self.folder / data
        self.program = program
        self.env = plain_environment() | {"TRUNKLINE_DATA_DIR": str(self.data)} | variables
        self.popen_options = {"cwd": self.folder}
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = None
        self._spawned = []

    @cached_property
    def token(self):
        return self.run("token", "admin", "--role", "admin").stdout.strip()

    @property
    def output(self):
        """What the last `serve` has written, to either stream."""
        return (self.folder / "serve.log").read_text()

    def spawn(self, *args, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        options = pipes | self.popen_options | options
        process = subprocess.Popen([*self.program, *args], env=self.env, text=True, **options)
        self._spawned.append(process)
        return process

    def run(self, *args, input="", check=True):
        """Runs a management command, and gives its `stdout`, `stderr` and `returncode`."""
        process = self.spawn(*args)
        stdout, stderr = process.communicate(input, timeout=PATIENCE)
        assert not check or process.returncode == 0, stderr
        return subprocess.CompletedProcess(args, process.returncode, stdout, stderr)

    def launch(self, *flags):
        with (self.folder / "serve.log").open("w") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            self.process = self.spawn(
                "serve", f"--port={self.port}", "--workers=1", *flags, **streams
            )

    def serve(self, *flags):
        self.launch(*flags)
        wait_until(lambda: "/docs/" in self.output or self.process.poll() is not None, PATIENCE)
        assert "Trunkline is running" in self.output, self.output
        return self

    def stop(self, request=signal.SIGTERM):
        self.process.send_signal(request)
        return self.process.wait(PATIENCE)

    def request(self, method, path, **options):
        """As the admin, unless `headers` are given."""
        if "headers" not in options:
            options["headers"] = {"Authorization": f"Bearer {self.token}"}
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, self.url + path, timeout=PATIENCE, **options)

    def is_ready(self):
        with suppress(requests.ConnectionError):
            return self.request("GET", "/readyz", headers={}).ok
        return False

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def close(self):
        for process in self._spawned:
            with process:
                process.terminate()
        if self.recorded_processes():
            # The last command out stops whatever a killed one left.
            self.run("showmigrations", check=False)
        remove_folder(self.folder)

    def recorded_processes(self):
        """By name, those that are running."""
        found = {path.stem: RecordedProcess(path).leader() for path in self.data.glob("run/*.json")}
        return {name: process for name, process in found.items() if process}
