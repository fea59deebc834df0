"""Replays each service's changes: each does what its request asked for, and nothing else.

So a write that is lost shows at the change that lost it, even if it was written over later.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from benchmarks.faults.evidence import Change, Evidence, Operation, by_service
from benchmarks.faults.record import ACTIVATIONS, CREATES, DELETES, Purpose, Request, values_of
from core import errors
from core.documents import Document

FEWEST_ACKNOWLEDGED = {
    Purpose.CREATE: 10,
    Purpose.NOTE: 20,
    Purpose.OWN_VALUE: 20,
    Purpose.HELD_VALUE: 1,
    Purpose.DELETE: 2,
    Purpose.IMPORT: 1,
}
FEWEST_CROSSINGS = 5
ASSIGNED = "port"


def check(run: Evidence) -> Iterator[str]:
    yield from shortfalls(run.record.requests)
    requests = {each.id: each for each in run.record.requests}
    operations = {each.request_id: each for each in run.operations}
    histories = by_service(run.changes)
    for id in histories.keys() | run.services.keys():
        service = None
        for change in histories[id]:
            # An import brings services of its own, once.
            if not (change.door == "import" and service is None):
                asked = requests.get(change.request_id), operations.get(change.request_id)
                yield from _faults_of(change, service, *asked)
            service = change.result
        if service != run.services.get(id):
            yield f"{id} is not as its last change left it"
    made = Counter(each.request_id for each in run.changes)
    for request in requests.values():
        if made[request.id] not in _due_changes(request):
            yield f"{request} got {request.status}, and made {made[request.id]} changes"
    for job, ids in run.record.imports.items():
        if missing := set(ids) - run.services.keys():
            yield f"{len(missing):,} rows of the import {job} are missing"
    if (crossings := _crossings(run)) < FEWEST_CROSSINGS:
        yield f"only {crossings} operations had another write to be merged with"


def shortfalls(requests: list[Request]) -> Iterator[str]:
    acknowledged = Counter(each.purpose for each in requests if each.is_acknowledged)
    for purpose, fewest in FEWEST_ACKNOWLEDGED.items():
        if acknowledged[purpose] < fewest:
            yield f"{purpose}: only {acknowledged[purpose]} acknowledged, of at least {fewest}"


def _due_changes(request: Request) -> range:
    """Whether an operation has its change is for its monitor to say."""
    if request.purpose == Purpose.IMPORT:
        return range(2**31)
    if request.purpose == Purpose.READ:
        return range(1)
    if request.status in (None, 503) or request.code == errors.NotRecorded.code:
        return range(2)
    if not request.is_acknowledged:
        return range(1)
    return range(2) if request.purpose in ACTIVATIONS else range(1, 2)


def _faults_of(
    change: Change, service: Document | None, request: Request | None, operation: Operation | None
) -> Iterator[str]:
    if request is None or request.service_id != change.service_id:
        yield f"nobody asked for the change {change.position} of {change.service_id}"
        return
    is_create, is_delete = request.purpose in CREATES, request.purpose in DELETES
    action = "create" if is_create else "delete" if is_delete else "update"
    if change.action != action or is_create != (service is None):
        yield f"{request} was logged as {change.action}, out of turn"
        return
    was, found = values_of(service), values_of(change.document)
    due = was | request.values
    if operation and operation.before:
        # A value that another writer changed during the operation stays that writer's.
        base = values_of(operation.before)
        for name, value in request.values.items():
            due[name] = value if was.get(name) == base.get(name) else was.get(name)
    if operation and is_create and ASSIGNED in found:
        due[ASSIGNED] = found[ASSIGNED]
    for name in due.keys() | found.keys():
        if due.get(name) != found.get(name):
            yield f"{request} left {name} as {found.get(name)}, where {due.get(name)} was due"


def _crossings(run: Evidence) -> int:
    """The recorded operations whose service another writer changed while they ran."""
    histories = by_service(run.changes)
    return sum(
        change.request_id == operation.request_id and former.document != operation.before
        for operation in run.operations
        for former, change in pairwise(histories[operation.service_id])
    )
