"""Rates beside the baseline's. The two take turns, so that a busy moment meets both."""

import random
import secrets
from collections.abc import Callable, Iterator
from statistics import median
from time import perf_counter
from typing import NamedTuple

import requests

from benchmarks.driving import Call
from benchmarks.sites import INVENTORY, SERVICES, Site
from core.documents import Document, encode
from demo.catalog import SPEEDS

BARE = "/bare/service"
ROUNDS = 5
BACKLOG = 5000


class Rates(NamedTuple):
    work: str
    own: float
    baseline: float
    target: float


def of_requests(site: Site, listener: str, seconds: float) -> Iterator[Rates]:
    def by_id(base: str) -> Call:
        return Call(f"{base}/{site.some('fibre-broadband')['id']}")

    def by_customer(base: str) -> Call:
        return Call(f"{base}?relatedParty.id={site.some('mobile-plan')['relatedParty'][0]['id']}")

    def patch(base: str) -> Call:
        service = site.some("fibre-broadband")
        return Call(f"{base}/{service['id']}", "PATCH", _new_speed(service))

    def compared(work: str, call: Callable[[str], Call], target: float) -> Rates:
        def rate(base: str) -> float:
            found = site.api.rate(lambda: call(base), seconds)
            site.wait_for_events()
            return found

        # The first round warms up.
        rounds = [(rate(SERVICES), rate(BARE)) for _ in range(ROUNDS + 1)][1:]
        return Rates(work, *map(median, zip(*rounds, strict=True)), target)

    yield compared("GET by id", by_id, 0.8)
    yield compared("A page of 100 with its total", Call, 0.8)
    yield compared("A customer's services", by_customer, 0.7)
    subscription = site.send("POST", f"{INVENTORY}/hub", {"callback": listener})
    yield compared("POST", lambda base: Call(base, "POST", site.new_service()), 0.5)
    yield compared("PATCH", patch, 0.5)
    site.send("DELETE", f"{INVENTORY}/hub/{subscription['id']}")


def _new_speed(service: Document) -> Document:
    speed = {"value": random.choice(SPEEDS["2.0"])}
    values = [
        each | speed if each["name"] == "downloadSpeed" else each
        for each in service["serviceCharacteristic"]
    ]
    # The description makes it a change even if the speed is the same.
    return {"serviceCharacteristic": values, "description": secrets.token_hex(8)}


def of_events(site: Site, listener: str) -> Rates:
    """The backlog is the end of the import, which a new subscription is set back before."""
    [end] = site.ask(
        "SELECT max(position) FROM core_feedentry JOIN core_change ON id = change_id"
        " WHERE door = 'import' AND kind = 'service'"
    )
    [event] = site.send("GET", f"{INVENTORY}/event?limit=1")
    body, session = encode(event), requests.Session()
    session.trust_env = False

    def drain() -> float:
        subscription = site.send("POST", f"{INVENTORY}/hub", {"callback": listener})
        session.get(listener)
        site.ask("UPDATE hub_subscription SET position = %s", max(end - BACKLOG, 0))
        site.wait_for_events()
        site.send("DELETE", f"{INVENTORY}/hub/{subscription['id']}")
        heard = session.get(listener).json()
        return float(heard["count"] / heard["seconds"])

    def loop() -> float:
        started = perf_counter()
        for _ in range(BACKLOG):
            session.post(listener, body).raise_for_status()
        return BACKLOG / (perf_counter() - started)

    rounds = [(drain(), loop()) for _ in range(3)]
    return Rates("Event delivery", *map(median, zip(*rounds, strict=True)), 0.5)
