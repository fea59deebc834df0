"""The network of a run: it misbehaves by itself, and logs what it really does."""

import random
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from threading import Event, Thread
from typing import Any

from core.documents import Document
from tests.activation.network import Network, calls
from tests.listeners import Received

# Dealt like cards, so that even a short run meets each.
DECK = ["answer"] * 22 + ["job", "lose"] * 2 + ["refuse", "busy", "drop", "delay", "failing job"]
RETRIES = {"Retried": 1, "SentOnce": 0}
"""A target for each service type. Without a retry, each lost answer is an unknown outcome."""
CATCH_UP_SECONDS = 1
# Well beyond the catching up: what a network does after the watch, nobody can know.
SETTLE_SECONDS = 4


@dataclass
class Effect:
    """A request that the network carried out."""

    at: float
    key: str
    service_id: str
    line: Document | None
    """As it was afterwards."""


@dataclass
class NetworkLog:
    lines: dict[str, Document]
    effects: list[Effect]
    made_twice: list[str]
    modes: Counter[str]
    refused_keys: set[str]


class UnreliableNetwork(Network):
    def __init__(self) -> None:
        super().__init__()
        self.effects: list[Effect] = []
        self.modes: Counter[str] = Counter()
        self._cards, self._stopping = _cards(), Event()
        self.behave = self._draw
        Thread(target=self._keep_catching_up, daemon=True).start()

    def targets(self) -> list[tuple[Document, list[Document]]]:
        """The fields of each, and of its calls."""
        shared = {"driver": "http", "url": self.url, "settle_seconds": SETTLE_SECONDS}
        shared |= {"timeout_seconds": 2, "poll_seconds": 1, "deadline_seconds": 20}
        return [
            (shared | {"name": name, "filter": f"serviceType={name}", "retries": retries}, calls())
            for name, retries in RETRIES.items()
        ]

    def log(self) -> NetworkLog:
        with self._lock:
            refused = {key for key, (status, *_) in self.answers.items() if status >= 400}
            refused |= {key for key, job in self.jobs.items() if job["status"] == "failed"}
            lines = {id: dict(line) for id, line in self.lines.items()}
            return NetworkLog(lines, [*self.effects], [*self.made_twice], +self.modes, refused)

    def stop(self) -> None:
        self._stopping.set()
        self.listener.stop()

    def _draw(self, request: Received) -> str:
        # Long enough for other writers to come between the request and its confirmation.
        time.sleep(random.uniform(0, 0.2))
        with self._lock:
            mode = next(self._cards)
            self.modes[mode] += 1
            return mode

    def _keep_catching_up(self) -> None:
        while not self._stopping.wait(CATCH_UP_SECONDS):
            self.catch_up(newest_first=random.random() < 0.5)

    def _carry_out(self, request: Received) -> Any:
        answer = super()._carry_out(request)
        if answer[0] == 200:
            id = request.json["id"] if request.path == "/lines" else request.path.split("/")[2]
            line = dict(self.lines[id]) if id in self.lines else None
            self.effects.append(Effect(time.time(), request.headers["idempotency-key"], id, line))
        return answer


def _cards() -> Iterator[str]:
    while True:
        yield from random.sample(DECK, len(DECK))
