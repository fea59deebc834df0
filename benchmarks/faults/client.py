"""Sends the load's requests, and records each with its answer."""

import json
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from threading import Lock
from typing import Any
from uuid import uuid4

import requests

from benchmarks.faults.record import ACTIVATIONS, Purpose, Record, Request, Values, values_of
from benchmarks.sites import INVENTORY, SERVICES, Site
from core.documents import Document

ACTIVATED = "/tmf-api/ServiceActivationAndConfiguration/v4/service"
WRITERS = ("first", "second", "third")
"""Each owns the characteristic of its name, which the network does not hold."""
CHARACTERISTICS = ("speed", "vlan", *WRITERS)
SHARE_THAT_WAITS = 0.2
BACK_OFF_SECONDS = 0.5


def a_service(**attributes: Any) -> Document:
    return {
        "id": str(uuid4()),
        "state": "active",
        "serviceSpecification": {"id": "line"},
        "relatedParty": [{"id": f"C{random.randrange(100)}", "role": "customer"}],
        **attributes,
    }


class Client:
    def __init__(self, site: Site) -> None:
        self.site, self.record = site, Record()
        self._numbers, self._gate = count(100), Lock()

    @contextmanager
    def held(self) -> Iterator[None]:
        """No request begins meanwhile."""
        with self._gate:
            yield

    def new_number(self) -> int:
        """No value is written twice, so an old one cannot pass for a new one."""
        return next(self._numbers)

    def create(self, service: Document, purpose: Purpose = Purpose.CREATE) -> Request:
        path, values = _collection(purpose), values_of(service)
        return self._send("POST", path, 201, purpose, service["id"], values, json=service)[0]

    def patch(self, id: str, purpose: Purpose, values: Values) -> Request:
        steps = [step for name, value in values.items() for step in _patch_steps(name, value)]
        options = {"json": steps, "headers": {"Content-Type": "application/json-patch+json"}}
        path = f"{_collection(purpose)}/{id}"
        return self._send("PATCH", path, 200, purpose, id, values, **options)[0]

    def add_note(self, id: str) -> Request:
        """With another customer, so that the service's links and columns change too."""
        number = self.new_number()
        return self.patch(id, Purpose.NOTE, {f"note {number}": 1, "customer": f"C{number}"})

    def delete(self, id: str, purpose: Purpose = Purpose.DELETE) -> Request:
        return self._send("DELETE", f"{_collection(purpose)}/{id}", 204, purpose, id, {})[0]

    def read(self, id: str) -> tuple[Request, Document]:
        return self._send("GET", f"{SERVICES}/{id}", 200, Purpose.READ, id, {})

    def search(self) -> Request:
        path = f"{SERVICES}?relatedParty.id=C{random.randrange(100)}"
        return self._send("GET", path, 200, Purpose.READ, "", {})[0]

    def start_import(self, rows: int) -> str | None:
        services = [a_service(category="imported") for _ in range(rows)]
        files = {"file": ("services.jsonl", "\n".join(map(json.dumps, services)))}
        path = f"{INVENTORY}/importJob"
        request, job = self._send("POST", path, 201, Purpose.IMPORT, "", {}, files=files)
        if not request.is_acknowledged:
            return None
        self.record.imports[job["id"]] = [each["id"] for each in services]
        return str(job["id"])

    def _send(
        self,
        method: str,
        path: str,
        due: int,
        purpose: Purpose,
        service_id: str,
        values: Values,
        **options: Any,
    ) -> tuple[Request, Any]:
        """Gives the body too, if the request was acknowledged."""
        with self._gate:
            sent_at = time.time()
        request, body = Request(uuid4().hex, purpose, service_id, values, due, sent_at), {}
        headers = self.site.api.headers | options.pop("headers", {}) | {"X-Request-Id": request.id}
        if purpose in ACTIVATIONS and random.random() > SHARE_THAT_WAITS:
            headers["Expect"], request.due = "202-accepted", 202
        with suppress(requests.RequestException):
            response = self.site.request(method, path, headers=headers, **options)
            request.status, body = response.status_code, _body_of(response)
            request.error = {} if request.is_acknowledged else body
            request.monitor_id = response.links.get("related", {}).get("url", "").split("/")[-1]
        request.answered_at = time.time()
        self.record.requests.append(request)
        if request.status in (None, 503):
            # A closed port fails at once; hammering it would drown the count of real answers.
            time.sleep(BACK_OFF_SECONDS)
        return request, body if request.is_acknowledged else {}


def _collection(purpose: Purpose) -> str:
    return ACTIVATED if purpose in ACTIVATIONS else SERVICES


def _body_of(response: requests.Response) -> Any:
    try:
        return response.json()
    except ValueError:
        return {"message": response.text[:200]}


def _patch_steps(name: str, value: Any) -> list[Document]:
    if name.startswith("note "):
        note = {"author": "load", "date": "2025-01-01T00:00:00Z", "text": name.split()[1]}
        return [{"op": "add", "path": "/note/-", "value": note}]
    if name in CHARACTERISTICS:
        path = f"/serviceCharacteristic/{CHARACTERISTICS.index(name)}"
        return [
            {"op": "test", "path": f"{path}/name", "value": name},
            {"op": "replace", "path": f"{path}/value", "value": value},
        ]
    path = {"state": "/state", "customer": "/relatedParty/0/id"}[name]
    return [{"op": "replace", "path": path, "value": value}]
