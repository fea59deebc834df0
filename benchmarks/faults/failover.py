"""The primary goes silent under load, and its standby is promoted. Trunkline is told nothing."""

from collections.abc import Callable

from benchmarks.faults.injections import Injections
from benchmarks.faults.record import ACTIVATIONS, Purpose
from benchmarks.faults.stage import PATIENCE_SECONDS
from config.launcher.processes import wait_until
from tests.peers.postgres import Node, Pair

# On each side of a failover. Without them there would be nothing to lose.
FEWEST_WRITES = 15
# Short, so that the workers give up on the old primary soon.
SILENCE = {"TRUNKLINE_DATABASE_SILENCE_SECONDS": "2"}


class Failover:
    def __init__(self, injections: Injections, *, is_lossy: bool = False) -> None:
        self.injections, self.site, self.is_lossy = injections, injections.site, is_lossy
        self.record = injections.client.record
        self.pair: Pair | None = None

    def all(self, rounds: int) -> list[tuple[str, Callable[[], None]]]:
        """They come last, since the database is no longer the embedded one afterwards."""
        kind = "an asynchronous" if self.is_lossy else "a synchronous"
        return [
            ("Trunkline is restarted with a URL of two hosts", self.move_to_a_pair),
            *[(f"PostgreSQL freezes in an import, and {kind} standby is promoted", self.fail_over)]
            * rounds,
        ]

    def move_to_a_pair(self) -> None:
        def start_primary() -> dict[str, str]:
            folders = (self.site.data, self.site.folder / "standby")
            self.pair = Pair(*(Node(folder, durable=True) for folder in folders))
            self.pair.primary.ensure_running()
            return {"TRUNKLINE_DATABASE_URL": self.pair.url, **SILENCE}

        self.injections.restart(start_primary)
        self.injections.processes.remove("postgres")

    def fail_over(self) -> None:
        """The old primary stays frozen, so no connection to it is ever closed for us."""
        assert self.pair
        self.pair.replicate(synchronously=not self.is_lossy)
        if self.is_lossy:
            self.pair.cut_off_standby()
        self._wait_for_writes("before the failover")
        self.injections.begin_an_import()
        self.pair.primary.freeze()
        if (status := self.site.request("GET", "/readyz", headers={}).status_code) != 503:
            self.record.surprises.append(f"With the database frozen, /readyz gave {status}")
        self.pair.promote()
        self._wait_for_writes("after the failover")

    def _wait_for_writes(self, when: str) -> None:
        start = len(self.record.requests)

        def are_enough() -> bool:
            writes = [
                each
                for each in self.record.requests[start:]
                if each.is_acknowledged and each.purpose not in (Purpose.READ, *ACTIVATIONS)
            ]
            return len(writes) >= FEWEST_WRITES

        if not wait_until(are_enough, PATIENCE_SECONDS):
            self.record.surprises.append(f"Too few writes were acknowledged {when}")

    def close(self) -> None:
        if self.pair:
            self.pair.close()
