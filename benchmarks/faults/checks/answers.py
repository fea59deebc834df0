"""An answer is the due one, or a refusal that another writer or the network really caused."""

from collections.abc import Iterator

from benchmarks.faults.evidence import ROUNDING_SECONDS, Change, Evidence, Operation, by_service
from benchmarks.faults.record import ACTIVATIONS, CREATES, DELETES, Purpose, Request
from core import errors

LARGEST_SHARE_UNSERVED = 0.5
# What a client that waited may be told, and the outcomes that its monitor may have in the end.
ENDINGS = {
    errors.NetworkRefused.code: ("refused",),
    errors.NotRecorded.code: ("done",),
    errors.NetworkSilent.code: ("unknown", "refused", "done"),
}


def check(run: Evidence) -> Iterator[str]:
    yield from run.record.surprises
    requests = run.record.requests
    for purpose in Purpose:
        own = [each for each in requests if each.purpose == purpose]
        unserved = sum(map(_is_unserved, own))
        # Among a handful, one outage would decide it.
        if not own or (len(own) >= 20 and unserved > LARGEST_SHARE_UNSERVED * len(own)):
            yield f"{purpose}: {unserved:,} of {len(own):,} requests got 503 or no answer"
    changes, operations = by_service(run.changes), by_service(run.operations)
    for id, own in by_service(requests).items():
        for request in own:
            if not _is_due(request, own, changes[id], operations[id]):
                yield f"{request} got {request.status} {request.error or ''}"


def _is_unserved(request: Request) -> bool:
    is_the_networks = request.code == errors.NetworkSilent.code
    return request.status in (None, 503) and not is_the_networks


def _is_due(
    request: Request, requests: list[Request], changes: list[Change], operations: list[Operation]
) -> bool:
    """The lists are those of the request's service."""
    own = next((each for each in operations if each.request_id == request.id), None)
    so_far = [each for each in changes if each.at <= request.answered_at + ROUNDING_SECONDS]
    if _is_unserved(request):
        return True
    if request.purpose in ACTIVATIONS and (request.is_acknowledged or request.code in ENDINGS):
        return own is not None and _agrees_with_monitor(request, own)
    match request.code:
        case errors.NotFound.code if request.service_id and request.purpose not in CREATES:
            was_deleted = any(each.action == "delete" for each in so_far)
            return own is None and (was_deleted or not _was_seen_before(request, requests))
        case errors.Busy.code if request.purpose in (*ACTIVATIONS, *DELETES):
            return own is None and any(_was_in_the_way(each, request) for each in operations)
        case errors.Duplicate.code if request.purpose in CREATES:
            return own is None and any(each.request_id != request.id for each in so_far)
    return request.status == request.due


def _agrees_with_monitor(request: Request, operation: Operation) -> bool:
    if request.monitor_id != operation.monitor_id:
        return False
    if request.code in ENDINGS:
        return operation.monitor.get("outcome") in ENDINGS[request.code]
    return request.status == 202 or (request.status == request.due and operation.is_completed)


def _was_seen_before(request: Request, requests: list[Request]) -> bool:
    """An accepted create is only a promise; any other acknowledgement shows the service."""
    return any(
        each.is_acknowledged
        and each.answered_at < request.sent_at
        and (each.purpose, each.status) != (Purpose.ACTIVATE, 202)
        for each in requests
    )


def _was_in_the_way(operation: Operation, request: Request) -> bool:
    is_named = request.monitor_id in ("", operation.monitor_id)
    overlaps = operation.began_at <= request.answered_at and request.sent_at <= operation.ended_at
    return is_named and overlaps
