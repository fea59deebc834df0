"""An instance with a subscriber and a network, ready for the load."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from benchmarks.faults.checks import work, writes
from benchmarks.faults.client import Client
from benchmarks.faults.evidence import Evidence, gather, operations_at
from benchmarks.faults.network import UnreliableNetwork
from benchmarks.sites import INVENTORY, SERVICES, Site
from config.launcher.processes import wait_until
from tests.listeners import Listener

# Short, so that what a killed worker held is free again soon.
LEASES = {
    "TRUNKLINE_JOB_LEASE_SECONDS": "8",
    "TRUNKLINE_EVENT_TIMEOUT_SECONDS": "3",
    "TRUNKLINE_SWEEP_SECONDS": "2",
}
WEB_PROCESSES = "--workers=2"
MAKE_TARGETS = """
from activation.models import Target
for fields, calls in {targets!r}:
    target = Target.objects.create(**fields)
    for call in calls:
        target.calls.create(**call)
"""
UNFINISHED = (
    "SELECT 1 FROM jobs_importjob WHERE status NOT IN ('Succeeded', 'Failed')"
    " UNION ALL SELECT 1 FROM activation_operation WHERE is_running OR due_at IS NOT NULL"
)
# Only a failing run uses it up. A busy machine needs several minutes to gather enough.
PATIENCE_SECONDS = 400
CATALOG = "/tmf-api/serviceCatalogManagement/v4"


@dataclass
class Stage:
    site: Site
    client: Client
    subscriber: Listener
    network: UnreliableNetwork

    def wait_for_enough(self) -> None:
        """On a slow machine the load goes on until the checks have enough to judge by."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not self._has_enough() and time.monotonic() < deadline:
            time.sleep(1)

    def _has_enough(self) -> bool:
        requests, operations = list(self.client.record.requests), operations_at(self.site)
        return not [*writes.shortfalls(requests), *work.shortfalls(operations)]

    def settle(self) -> None:
        """If it does not come to rest, the checks will say what hangs."""
        site = self.site
        wait_until(
            lambda: (
                not (self.network.pending or site.ask(UNFINISHED)) and site.has_sent_its_events()
            ),
            PATIENCE_SECONDS,
        )

    def evidence(self) -> Evidence:
        self.settle()
        return gather(self.site, self.client.record, self.subscriber.received, self.network.log())


@contextmanager
def staged() -> Iterator[Stage]:
    with ExitStack() as stack:
        subscriber, network = Listener(), UnreliableNetwork()
        for server in (subscriber, network):
            stack.callback(server.stop)
        site = stack.enter_context(closing(Site(**LEASES))).serve(WEB_PROCESSES)
        site.run("shell", "-c", MAKE_TARGETS.format(targets=network.targets()))
        specification = {"id": "line", "name": "Line", "lifecycleStatus": "Launched"}
        site.send("POST", f"{CATALOG}/serviceSpecification", specification)
        site.send("POST", f"{INVENTORY}/hub", {"callback": subscriber.url})
        site.request("GET", SERVICES, headers=site.api.headers).raise_for_status()
        yield Stage(site, Client(site), subscriber, network)
