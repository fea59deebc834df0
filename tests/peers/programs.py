"""Runs a server that is not part of Trunkline's own installation."""

import os
import shutil
import socket
import subprocess

import pytest

from config.launcher.network import LOOPBACK, free_port
from config.launcher.processes import wait_until


def missing(reason):
    (pytest.fail if os.environ.get("TRUNKLINE_REQUIRE_PEERS") else pytest.skip)(reason)


def installed(name, package):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    return found or missing(f"{name} is not installed (Debian's {package})")


class Program:
    def __init__(self, folder):
        self.folder, self.port, self.output = folder, free_port(), folder / "output"

    def start(self, *command):
        with self.output.open("wb") as output:
            self.process = subprocess.Popen(
                command, cwd=self.folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        wait_until(lambda: self.process.poll() is not None or self._is_listening(), 60)
        if not self._is_listening():
            self.close()
            pytest.fail(f"{command[0]} did not start: {self.output.read_text()}")

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0

    def close(self):
        """Each runs as one process and keeps nothing, so none needs an orderly end."""
        self.process.kill()
        self.process.wait()
