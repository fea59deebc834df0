"""An instance under measurement: its processes, its database, and requests that fit its data."""

import random
import re
import secrets
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, count
from pathlib import Path
from threading import Lock
from typing import Any

import psycopg
import requests

from benchmarks.driving import Driver
from config.launcher.data_directory import DataDirectory
from config.launcher.postgres import Postgres
from config.launcher.processes import wait_until
from core.database.sessions import Session
from core.documents import Document
from demo.households import Household
from tests.instances import Instance

INVENTORY = "/tmf-api/serviceInventoryManagement/v4"
SERVICES = f"{INVENTORY}/service"
RESOURCES = "/tmf-api/resourceInventoryManagement/v5/resource"
SEED = 1
# Beyond the households of any inventory that is loaded.
FIRST_NEW_HOUSEHOLD = 20_000_000


class Site(Instance):
    def __init__(self, data: Path | str = "data", **variables: str) -> None:
        super().__init__(data=data, TRUNKLINE_OUTBOUND_ALLOW="127.0.0.1", **variables)
        self._lock = Lock()

    @property
    def database_url(self) -> str:
        return self.env.get("TRUNKLINE_DATABASE_URL") or Postgres(DataDirectory(self.data)).url

    def connect(self) -> psycopg.Connection[Any]:
        """Ours, which remembers the host that answers if the URL has several."""
        return Session.connect(self.database_url, autocommit=True)

    def ask(self, query: str, *parameters: Any) -> list[Any]:
        """The first column."""
        with self.connect() as database:
            cursor = database.execute(query, parameters or None)
            return [row[0] for row in cursor] if cursor.description else []

    def send(self, method: str, path: str, body: Any = None) -> Any:
        response = self.request(method, path, json=body)
        response.raise_for_status()
        return response.json() if response.content else None

    def has_sent_its_events(self) -> bool:
        return not self.ask(
            "SELECT 1 FROM core_feedentry WHERE position IS NULL"
            " UNION ALL SELECT 1 FROM hub_delivery WHERE status = 'pending'"
            " UNION ALL SELECT 1 FROM hub_subscription"
            "  WHERE position < (SELECT max(position) FROM core_feedentry) LIMIT 1"
        )

    def wait_for_events(self) -> None:
        if not wait_until(self.has_sent_its_events, 600):
            raise RuntimeError("events are still waiting after ten minutes")

    @cached_property
    def api(self) -> Driver:
        token = self.run("token", "integrator", "--role", "integrator").stdout.strip()
        return Driver(self.port, {"Authorization": f"Bearer {token}"})

    @cached_property
    def pages(self) -> Driver:
        sign_in = {"username": "staff", "password": secrets.token_urlsafe()}
        self.run("user", "staff", "--role", "integrator", input=sign_in["password"])
        with requests.Session() as session:
            session.trust_env = False
            form = session.get(f"{self.url}/sign-in/").text
            sign_in["csrfmiddlewaretoken"] = re.findall(r'token" value="(\w+)', form)[0]
            session.post(f"{self.url}/sign-in/", sign_in)
            return Driver(self.port, {"Cookie": f"sessionid={session.cookies['sessionid']}"})

    @cached_property
    def _samples(self) -> dict[str, list[Document]]:
        query = (
            "SELECT document FROM inventory_service WHERE specification_id = %s"
            " AND specification_version = %s AND state = 'active' AND id <= %s"
            " ORDER BY random() LIMIT 5000"
        )
        loaded = self.ask("SELECT max(entity_pk) FROM core_change WHERE door = 'import'")[0]
        versions = {"fibre-broadband": "2.0", "fibre-access": "1.0", "mobile-plan": "1.0"}
        return {id: self.ask(query, id, version, loaded) for id, version in versions.items()}

    def some(self, specification: str) -> Document:
        return random.choice(self._samples[specification])

    @cached_property
    def _new_services(self) -> Iterator[Document]:
        first = FIRST_NEW_HOUSEHOLD + self.ask("SELECT max(id) FROM core_change")[0]
        return chain.from_iterable(Household(number, SEED).services for number in count(first))

    def new_service(self) -> Document:
        with self._lock:
            return next(self._new_services)
