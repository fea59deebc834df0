"""One `serve` with a URL of two hosts. It is never restarted."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from benchmarks.faults.checks import events, writes
from benchmarks.faults.client import Client, a_service
from benchmarks.faults.evidence import gather
from benchmarks.faults.network import NetworkLog
from benchmarks.sites import INVENTORY, SERVICES, Site
from tests.config.helpers import eventually
from tests.listeners import Listener
from tests.peers.postgres import Node, Pair

pytestmark = [pytest.mark.slow, pytest.mark.served]
SOON = {f"TRUNKLINE_{name}_SECONDS": "1" for name in ("DATABASE_SILENCE", "SWEEP", "EVENT_TIMEOUT")}


class Deployment:
    def __init__(self, site, pair, listener):
        self.site, self.pair, self.listener, self.client = site, pair, listener, Client(site)

    def database_state(self):
        return self.site.request("GET", "/readyz", headers={}).json()["database"]

    def answers(self):
        """From every door at once."""
        api, pages = self.site.api.headers, self.site.pages.headers
        asked = {
            "write": ("POST", SERVICES, {"headers": api, "json": a_service()}),
            "page": ("GET", "/services/", {"headers": pages}),
            "admin": ("GET", "/admin/", {"headers": pages}),
            "ready": ("GET", "/readyz", {"headers": {}}),
            "read": ("GET", SERVICES, {"headers": api}),
        }
        with ThreadPoolExecutor(len(asked)) as threads:
            found = threads.map(
                lambda each: self.site.request(*each[:2], **each[2]), asked.values()
            )
            return dict(zip(asked, found, strict=True))

    def write(self):
        """Until the worker has sent its event."""
        service = a_service()
        eventually(lambda: self.client.create(service).status in (201, 409))
        id = service["id"]
        eventually(lambda: any(id.encode() in each.body for each in list(self.listener.received)))
        # A fault in the midst of a turn would only make the test wait for the lease to end.
        eventually(lambda: self.site.ask("SELECT lease FROM hub_subscription") == [None])
        return id

    def wait_for_recovery(self):
        eventually(lambda: self.database_state() == "ok")
        self.write()


@pytest.fixture(scope="module")
def running(server, migrated):
    with ExitStack() as stack:
        site = stack.enter_context(closing(Site(**SOON)))
        first = stack.enter_context(closing(Node(site.folder / "first")))
        first.follow(server)
        first.ask("SELECT pg_promote()")
        pair = stack.enter_context(closing(Pair(first, Node(site.folder / "second"))))
        # Without it, to see that a pool finds the primary whatever the URL says.
        url = pair.url.replace("&target_session_attrs=read-write", "")
        site.env |= {"TRUNKLINE_DATABASE_URL": url}
        stack.callback(site.serve().stop)
        stack.callback((listener := Listener()).stop)
        site.request(
            "POST", f"{INVENTORY}/hub", json={"callback": listener.url}, headers=site.api.headers
        ).raise_for_status()
        assert site.request("GET", "/services/", headers=site.pages.headers).ok
        processes = site.recorded_processes()
        site.env["TRUNKLINE_DATABASE_URL"] = pair.url
        yield Deployment(site, pair, listener)
        assert site.recorded_processes() == processes
        # Or the workers, as they stop, would wait for their connections to the frozen one.
        pair.standby.close()


def assert_refused(answers, cause):
    assert {name: each.status_code for name, each in answers.items()} == dict.fromkeys(answers, 503)
    for name, answer in answers.items():
        if name != "ready":
            assert answer.headers["Retry-After"] == "5"
            assert cause in answer.text
    assert answers["write"].json()["code"] == 50301
    assert "Not available just now" in answers["page"].text
    assert "Not available just now" in answers["admin"].text


def test_a_primary_that_turns_read_only_is_an_outage_until_it_takes_writes(running):
    running.pair.primary.set("default_transaction_read_only", "on")
    try:
        # A pooled connection learns of the change only with its next answer.
        assert running.client.create(a_service()).status == 503
        assert_refused(answers := running.answers(), "the database is read-only")
        assert answers["ready"].json()["database"] == "read-only"
    finally:
        running.pair.primary.set("default_transaction_read_only", "off")
    running.wait_for_recovery()


def test_a_frozen_primary_is_an_outage_until_a_standby_is_promoted_and_a_loss_is_noticed(running):
    """The standby is cut off first, which shows that the checks of `./run faults` can fail."""
    running.pair.replicate(synchronously=False)
    kept = running.write()
    running.pair.standby.wait_for(
        f"SELECT true FROM inventory_service WHERE public_id = '{kept}'"
        " AND NOT EXISTS (SELECT FROM hub_subscription WHERE lease IS NOT NULL)"
    )
    running.pair.cut_off_standby()
    lost = running.write()

    running.pair.primary.freeze()
    assert_refused(running.answers(), "try again")
    running.pair.promote()
    running.wait_for_recovery()

    no_network = NetworkLog({}, [], [], {}, set())
    run = gather(running.site, running.client.record, running.listener.received, no_network)
    missing = [fault for fault in writes.check(run) if "got 201, and made 0 changes" in fault]
    assert [lost in fault for fault in missing] == [True]
    assert any("no change accounts for the event" in fault for fault in events.check(run))
