"""Sends requests over kept-alive connections, with a client that takes little of the machine."""

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection
from time import perf_counter
from typing import Any, NamedTuple

CLIENTS = 4


class Call(NamedTuple):
    path: str
    method: str = "GET"
    body: Any = None


@dataclass(frozen=True)
class Driver:
    port: int
    headers: dict[str, str]

    def connect(self) -> closing[HTTPConnection]:
        return closing(HTTPConnection("127.0.0.1", self.port, timeout=60))

    def send(self, connection: HTTPConnection, call: Call) -> float:
        """Gives the seconds that it took. A refusal would be quick, so it ends the run."""
        body = None if call.body is None else json.dumps(call.body).encode()
        started = perf_counter()
        connection.request(
            call.method, call.path, body, self.headers | {"Content-Type": "application/json"}
        )
        response = connection.getresponse()
        answer = response.read()
        if response.status not in (200, 201) or answer == b"[]":
            raise RuntimeError(f"{call.method} {call.path}: {response.status} {answer[:300]!r}")
        return perf_counter() - started

    def rate(self, next_call: Callable[[], Call], seconds: float) -> float:
        """Requests a second."""

        def client(_: int) -> int:
            sent = 0
            with self.connect() as connection:
                while perf_counter() < started + seconds:
                    self.send(connection, next_call())
                    sent += 1
            return sent

        started = perf_counter()
        with ThreadPoolExecutor(CLIENTS) as clients:
            return sum(clients.map(client, range(CLIENTS))) / (perf_counter() - started)
