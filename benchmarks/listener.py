"""A listener that only counts, in a process of its own. A GET tells the count and starts anew."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import Any

import requests

from config.launcher.network import free_port
from config.launcher.processes import wait_until

_arrivals: list[float] = []


def application(environ: dict[str, Any], start_response: Callable[..., object]) -> list[bytes]:
    if environ["REQUEST_METHOD"] == "POST":
        environ["wsgi.input"].read()
        _arrivals.append(monotonic())
        start_response("204 No Content", [])
        return []
    told = {"count": len(_arrivals), "seconds": _arrivals[-1] - _arrivals[0] if _arrivals else 0}
    _arrivals.clear()
    start_response("200 OK", [])
    return [json.dumps(told).encode()]


@contextmanager
def listening() -> Iterator[str]:
    def answers() -> bool:
        with suppress(requests.ConnectionError), requests.Session() as session:
            session.trust_env = False
            return session.get(url, timeout=5).ok
        return False

    port = free_port()
    url = f"http://127.0.0.1:{port}/"
    command = [sys.executable, "-m", "granian", f"{__name__}:application", "--interface=wsgi"]
    command += [f"--port={port}", "--blocking-threads=1", "--log-level=error"]
    with subprocess.Popen(command) as process:
        try:
            wait_until(answers, 30)
            yield url
        finally:
            process.terminate()
