"""Works out the due events from the change log's documents, without the hub's own code."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from benchmarks.faults.evidence import Change, Evidence, by_service
from benchmarks.sites import SERVICES
from core.documents import Document
from hub.topics import EVENTS_PER_CHANGE
from tests.listeners import Received

CREATED, DELETED = "ServiceCreateNotification", "ServiceDeleteNotification"
CHANGED, MOVED = "ServiceAttributeValueChangeNotification", "ServiceStateChangeNotification"
BATCH = "ServiceBatchNotification"


class Due(NamedTuple):
    sequence: int
    type: str
    change: Change


def check(run: Evidence) -> Iterator[str]:
    due = {_id_of(each): each for each in _due_events(run.changes)}
    for type in {CREATED, CHANGED, MOVED, DELETED} - {each.type for each in due.values()}:
        yield f"no {type} was due"
    arrived: set[str] = set()
    latest: dict[str, int] = {}
    for received in run.events:
        try:
            event = received.json
            if event["eventType"] == BATCH and event["event"]["importJob"]["id"] in run.jobs:
                continue
            id, own = event["eventId"], due[event["eventId"]]
            wrong = _wrong_parts(received, own)
        except (ValueError, LookupError, TypeError):
            yield f"no change accounts for the event {received.body[:200]!r}"
            continue
        if wrong:
            yield f"the event {id} has the wrong {' and '.join(wrong)}"
        # The same event may come again, but not once a later one has come.
        if own.sequence < latest.get(own.change.service_id, 0):
            yield f"the event {id} came after a later one"
        latest[own.change.service_id] = own.sequence
        arrived.add(id)
    for id in due.keys() - arrived:
        yield f"the {due[id].type} {id} of {due[id].change.service_id} did not arrive"


def _due_events(changes: list[Change]) -> Iterator[Due]:
    for history in by_service(changes).values():
        former: Document = {}
        for change in history:
            first, service = (change.position or 0) * EVENTS_PER_CHANGE, change.document
            changed = {name for name in former | service if former.get(name) != service.get(name)}
            if change.action != "update":
                yield Due(first, CREATED if change.action == "create" else DELETED, change)
            else:
                if changed - {"state", "lastUpdate"}:
                    yield Due(first, CHANGED, change)
                if "state" in changed:
                    yield Due(first + 1, MOVED, change)
            former = service


def _id_of(due: Due) -> str:
    return f"{due.sequence}-{round(due.change.at * 1000):x}"


def _wrong_parts(received: Received, due: Due) -> list[str]:
    event, change = received.json, due.change
    service: dict[str, Any] = dict(event["event"]["service"])
    is_right = {
        "type": event["eventType"] == due.type,
        "time": abs(datetime.fromisoformat(event["eventTime"]).timestamp() - change.at) < 0.001,
        "href": str(service.pop("href")).endswith(f"{SERVICES}/{change.service_id}"),
        "service": service == change.document,
        "request id": received.headers.get("x-request-id", "") == change.request_id,
    }
    return [part for part, holds in is_right.items() if not holds]
