import argparse
import sys
import time
from contextlib import ExitStack, closing

from benchmarks.faults.blows import Blows
from benchmarks.faults.checks import UNFINISHED, Checks
from benchmarks.faults.load import ACTIVATED_TYPE, Load
from benchmarks.sites import INVENTORY, SERVICES, Site
from config.launcher.processes import wait_until
from tests.listeners import Listener

# Short, so that what a killed worker held is free again soon.
LEASES = {
    "TRUNKLINE_JOB_LEASE_SECONDS": "8",
    "TRUNKLINE_EVENT_TIMEOUT_SECONDS": "3",
    "TRUNKLINE_SWEEP_SECONDS": "2",
}
TARGET = """
from activation.models import Target
target = Target.objects.create(
    name="network", driver="http", url={url!r}, filter="serviceType={type}", timeout_seconds=3
)
target.calls.create(operation="create")
"""
PATIENCE_SECONDS = 120


def main() -> None:
    parser = argparse.ArgumentParser("./run faults")
    parser.add_argument("--rounds", type=int, default=3, help="how often each fault is dealt")
    parser.add_argument("--pause", type=float, default=4, help="seconds of load between faults")
    options = parser.parse_args()
    with ExitStack() as stack:
        listener, network = Listener(), Listener()
        network.answer = lambda request: time.sleep(0.3) or 200
        for server in (listener, network):
            stack.callback(server.stop)
        site = stack.enter_context(closing(Site(**LEASES))).serve("--workers=2")
        _prepare(site, listener.url, network.url)
        load = Load(site)
        with load.running():
            _deal(Blows(site, load), options.rounds, options.pause)
        wait_until(
            lambda: site.has_sent_its_events() and not site.ask(UNFINISHED), PATIENCE_SECONDS
        )
        if not _passes(Checks(site, load.record, list(listener.received))):
            sys.exit(f"The end of the server's log:\n{site.output[-6000:]}")


def _prepare(site: Site, listener: str, network: str) -> None:
    site.run("shell", "-c", TARGET.format(url=network, type=ACTIVATED_TYPE))
    specification = {"id": "line", "name": "Line", "lifecycleStatus": "Launched"}
    site.send("POST", "/tmf-api/serviceCatalogManagement/v4/serviceSpecification", specification)
    site.send("POST", f"{INVENTORY}/hub", {"callback": listener})
    for driver in (site.api, site.pages):
        site.request("GET", SERVICES, headers=driver.headers).raise_for_status()


def _deal(blows: Blows, rounds: int, pause: float) -> None:
    for name, blow in list(blows.all().items()) * rounds:
        time.sleep(pause)
        print(name, flush=True)
        blow()
        if not wait_until(blows.has_recovered, PATIENCE_SECONDS):
            sys.exit(f"It did not recover. The end of its log:\n{blows.site.output[-6000:]}")
    time.sleep(pause)


def _passes(checks: Checks) -> bool:
    record = checks.record
    answers = ", ".join(f"{status}: {count:,}" for status, count in sorted(record.answers.items()))
    print(f"\nAnswers: {answers}.")
    print(
        f"Acknowledged: {len(record.request_ids):,} writes, {len(record.monitors):,} activations"
        f" and {len(record.imports):,} imports. Received: {len(checks.received):,} events.\n"
    )
    results = {name: list(check()) for name, check in checks.all().items()}
    for name, wrong in results.items():
        print(f"{'FAILED' if wrong else 'ok':<7}{name}", *wrong[:10], sep="\n       ")
    return not any(results.values())
