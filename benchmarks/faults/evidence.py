"""All that the checks look at, as plain data, so that a test can hand them a broken run."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from subprocess import CompletedProcess
from typing import Any, TypeVar

from psycopg.rows import class_row

from benchmarks.faults.network import NetworkLog
from benchmarks.faults.record import Record
from benchmarks.sites import Site
from core.documents import Document
from tests.listeners import Received

Row = TypeVar("Row")
# The product rounds the times of changes up to a millisecond, and those of monitors down.
ROUNDING_SECONDS = 0.002

CHANGES = """
SELECT position, extract(epoch FROM at)::float AS at, action, door, request_id,
    entity_id AS service_id, document
FROM core_change LEFT JOIN core_feedentry ON change_id = id WHERE kind = 'service' ORDER BY id
"""
OPERATIONS = """
SELECT public_id AS monitor_id, document AS monitor, work.service_id, request_id, before, after,
    steps, steps_done, is_running OR is_unsettled OR due_at IS NOT NULL AS is_open,
    extract(epoch FROM (document->>'creationDate')::timestamptz)::float AS began_at,
    extract(epoch FROM deadline)::float AS ended_at,
    extract(epoch FROM updated_at)::float AS told_at, exchanges
FROM activation_monitor JOIN activation_operation work ON monitor_id = id ORDER BY id
"""
PLACEMENTS = """
SELECT service_id, status AS mark, CASE WHEN NOT is_missing THEN document END AS believed, cause
FROM activation_placement
"""


@dataclass
class Change:
    position: int | None
    at: float
    action: str
    door: str
    request_id: str
    service_id: str
    document: Document

    @property
    def result(self) -> Document | None:
        return None if self.action == "delete" else self.document


@dataclass
class Operation:
    monitor_id: str
    monitor: Document
    service_id: str
    request_id: str
    before: Document | None
    after: Document | None
    steps: list[Document]
    steps_done: int
    is_open: bool
    """It is running, or its outcome is still being looked for."""
    began_at: float
    ended_at: float
    """When it stopped holding its service."""
    told_at: float
    """When its monitor last changed."""
    exchanges: list[Document]

    def __str__(self) -> str:
        return f"monitor {self.monitor_id} ({self.verbs or 'nothing sent'}, {self.service_id})"

    @property
    def verbs(self) -> str:
        return " and ".join(step["verb"] for step in self.steps)

    @property
    def is_completed(self) -> bool:
        return bool(self.monitor["state"] == "Completed")


@dataclass
class Placement:
    service_id: str
    mark: str
    believed: Document | None
    """What Trunkline takes the network to have."""
    cause: str


@dataclass
class Evidence:
    record: Record
    events: list[Received]
    network: NetworkLog
    verified: CompletedProcess[str]
    services: dict[str, Document]
    changes: list[Change]
    operations: list[Operation]
    placements: dict[str, Placement]
    jobs: dict[str, str]
    """The status of each."""


def gather(site: Site, record: Record, events: list[Received], network: NetworkLog) -> Evidence:
    services = site.ask("SELECT document FROM inventory_service")
    return Evidence(
        record,
        list(events),
        network,
        services={each["id"]: each for each in services},
        changes=_rows(site, Change, CHANGES),
        operations=operations_at(site),
        placements={each.service_id: each for each in _rows(site, Placement, PLACEMENTS)},
        jobs=dict(site.ask("SELECT ARRAY[public_id, status] FROM jobs_importjob")),
        verified=site.run("verify", check=False),
    )


def operations_at(site: Site) -> list[Operation]:
    return _rows(site, Operation, OPERATIONS)


def by_service(rows: Iterable[Any]) -> defaultdict[str, list[Any]]:
    found = defaultdict(list)
    for row in rows:
        found[row.service_id].append(row)
    return found


def _rows(site: Site, shape: type[Row], query: str) -> list[Row]:
    with site.connect() as database:
        return database.cursor(row_factory=class_row(shape)).execute(query).fetchall()
