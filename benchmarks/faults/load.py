"""Clients that write and read, and keep a record of what was acknowledged."""

import json
import random
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Event
from typing import Any
from uuid import uuid4

import requests

from benchmarks.sites import INVENTORY, SERVICES, Site
from core.documents import Document

ACTIVATION = "/tmf-api/ServiceActivationAndConfiguration/v4"
ACTIVATED_TYPE = "Activated"


@dataclass
class Record:
    """Only what the server acknowledged."""

    notes: dict[str, list[str]] = field(default_factory=dict)
    """Of each service that nobody has tried to delete."""
    deleted: list[str] = field(default_factory=list)
    request_ids: list[str] = field(default_factory=list)
    monitors: dict[str, str] = field(default_factory=dict)
    """With their services."""
    imports: dict[str, list[str]] = field(default_factory=dict)
    answers: Counter[str] = field(default_factory=Counter)
    surprises: list[str] = field(default_factory=list)


def a_service(**attributes: Any) -> Document:
    return {
        "id": str(uuid4()),
        "state": "active",
        "serviceSpecification": {"id": "line"},
        "relatedParty": [{"id": f"C{random.randrange(100)}", "role": "customer"}],
        **attributes,
    }


class Load:
    def __init__(self, site: Site) -> None:
        self.site, self.record = site, Record()
        self._stopping = Event()

    @contextmanager
    def running(self) -> Iterator[None]:
        work = [(self.live_a_life, 0.1)] * 3 + [(self.read, 0.1), (self.activate, 0.5)]
        with ThreadPoolExecutor(len(work)) as pool:
            clients = [pool.submit(self._repeat, *each) for each in work]
            try:
                yield
            finally:
                self._stopping.set()
        for client in clients:
            client.result()

    def _repeat(self, step: Callable[[], None], pause: float) -> None:
        while not self._stopping.wait(pause):
            step()

    def ask(self, method: str, path: str, due: int, **options: Any) -> requests.Response | None:
        """None if the request may or may not have taken effect."""
        headers = self.site.api.headers | options.pop("headers", {})
        try:
            response = self.site.request(method, path, headers=headers, **options)
        except requests.RequestException:
            self.record.answers["none"] += 1
            return None
        self.record.answers[str(response.status_code)] += 1
        if response.status_code not in (due, 503):
            self.record.surprises.append(f"{method} {path}: {response.status_code} {response.text}")
        return response if response.status_code == due else None

    def write(self, method: str, path: str, due: int, **options: Any) -> bool:
        response = self.ask(method, path, due, **options)
        if response is not None:
            self.record.request_ids.append(response.headers["X-Request-Id"])
        return response is not None

    def live_a_life(self) -> None:
        service = a_service()
        id, path, notes = service["id"], f"{SERVICES}/{service['id']}", []
        if not self.write("POST", SERVICES, 201, json=service):
            return
        for text in (str(uuid4()) for _ in range(random.randrange(4))):
            note = {"author": "load", "date": "2025-01-01T00:00:00Z", "text": text}
            patch = [
                {"op": "add", "path": "/note/-", "value": note},
                {"op": "replace", "path": "/relatedParty/0/id", "value": text},
            ]
            headers = {"Content-Type": "application/json-patch+json"}
            notes += [text] * self.write("PATCH", path, 200, json=patch, headers=headers)
        if random.random() < 0.8:
            self.record.notes[id] = notes
        elif self.write("DELETE", path, 204):
            self.record.deleted.append(id)

    def read(self) -> None:
        self.ask("GET", f"{SERVICES}?relatedParty.id=C{random.randrange(100)}", 200)

    def activate(self) -> None:
        service, headers = a_service(serviceType=ACTIVATED_TYPE), {"Expect": "202-accepted"}
        response = self.ask("POST", f"{ACTIVATION}/service", 202, json=service, headers=headers)
        if response is not None:
            self.record.monitors[response.links["related"]["url"].rpartition("/")[2]] = service[
                "id"
            ]

    def start_import(self, rows: int) -> str | None:
        services = [a_service(category="imported") for _ in range(rows)]
        file = ("services.jsonl", "\n".join(map(json.dumps, services)))
        response = self.ask("POST", f"{INVENTORY}/importJob", 201, files={"file": file})
        if response is None:
            return None
        id: str = response.json()["id"]
        self.record.imports[id] = [each["id"] for each in services]
        return id
