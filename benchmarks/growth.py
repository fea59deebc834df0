"""The time of one request on a large inventory beside a small one, taking turns."""

import random
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache
from statistics import median
from urllib.parse import urlencode

from benchmarks.driving import Call
from benchmarks.sites import RESOURCES, SERVICES, Site
from core.documents import Document
from demo.network import PORTS_PER_OLT

REPEATS = 60
WARMING_UP = 10


@cache
def _last(site: Site, query: str) -> int:
    return int(site.ask(query)[0])


def _customer(site: Site) -> Document:
    party: Document = site.some("mobile-plan")["relatedParty"][0]
    return party


def _first_value(site: Site, specification: str) -> str:
    return str(site.some(specification)["serviceCharacteristic"][0]["value"])


def _impact(site: Site) -> Call:
    olts = _last(site, "SELECT count(*) - 1 FROM resources_resource WHERE category = 'OLT'")
    port = f"olt-{random.randint(1, olts)}-port-{random.randint(1, PORTS_PER_OLT)}"
    return Call(f"{RESOURCES}/{port}/impact")


def _deep_page(site: Site) -> Call:
    last = _last(site, "SELECT max(id) FROM inventory_service")
    return Call(f"{SERVICES}?after={int(last * random.uniform(0.8, 0.9))}")


def _asking(path: str, name: str, value: Callable[[Site], str]) -> Callable[[Site], Call]:
    return lambda site: Call(f"{path}?{urlencode({name: value(site)})}")


WORK: dict[str, Callable[[Site], Call]] = {
    "By id": lambda site: Call(f"{SERVICES}/{site.some('fibre-broadband')['id']}"),
    "By customer": _asking(SERVICES, "relatedParty.id", lambda site: _customer(site)["id"]),
    "By characteristic value": _asking(
        SERVICES, "serviceCharacteristic.value", lambda site: _first_value(site, "fibre-access")
    ),
    "Portal search for a number": _asking("/", "q", lambda site: _first_value(site, "mobile-plan")),
    "Portal search for a name": _asking("/", "q", lambda site: _customer(site)["name"]),
    "Customer page": _asking("/customer/", "id", lambda site: _customer(site)["id"]),
    "Impact of a port": _impact,
    "A deep cursor page": _deep_page,
    "Admin list": lambda site: Call("/admin/inventory/service/"),
    "POST": lambda site: Call(SERVICES, "POST", site.new_service()),
}


def medians(sites: list[Site]) -> Iterator[tuple[str, list[float]]]:
    """In seconds, for each site."""
    drivers = {site: (site.api, site.pages) for site in sites}
    for name, next_call in WORK.items():
        times: dict[Site, list[float]] = {site: [] for site in sites}
        with ExitStack() as stack:
            connections = {site: stack.enter_context(site.api.connect()) for site in sites}
            for site in sites * (WARMING_UP + REPEATS):
                call = next_call(site)
                driver = drivers[site][not call.path.startswith("/tmf-api/")]
                times[site].append(driver.send(connections[site], call))
        yield name, [median(each[WARMING_UP:]) for each in times.values()]
