"""Holds each monitor to what the network's log and the change log say, and each job to its end."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from math import inf

from benchmarks.faults.evidence import ROUNDING_SECONDS, Change, Evidence, Operation, by_service
from benchmarks.faults.network import Effect
from benchmarks.faults.record import Request, Values, values_of
from core import errors
from tests.activation.network import HELD

FEWEST_CONFIRMED = {
    "create": 20,
    **dict.fromkeys(("update", "suspend", "resume", "resume and update", "delete"), 2),
}
History = list[tuple[float, Values]]
"""The values that one side had, each from its time on; none while it lacked the service."""


def check(run: Evidence) -> Iterator[str]:
    yield from shortfalls(run.operations)
    for id in run.jobs.keys() | run.record.imports.keys():
        if run.jobs.get(id) != "Succeeded":
            yield f"the job {id} is {run.jobs.get(id, 'missing')}"
    requests = {each.id: each for each in run.record.requests}
    changes, effects = by_service(run.changes), by_service(run.network.effects)
    for operation in run.operations:
        id, request = operation.service_id, requests.get(operation.request_id)
        if operation.is_open or operation.monitor["state"] == "InProgress":
            yield f"{operation} hangs: {operation.monitor.get('message')}"
        elif request is None:
            yield f"nobody asked for {operation}"
        else:
            faults = (
                *_untrue_success(operation, request, changes[id], effects[id]),
                *_untrue_failure(operation, changes[id], effects[id], run.network.refused_keys),
            )
            yield from (
                f"{operation} {each}: {operation.monitor.get('message')}" for each in faults
            )
    monitors = {each.monitor_id for each in run.operations}
    for request in requests.values():
        if request.monitor_id and request.monitor_id not in monitors:
            yield f"the monitor of {request} is missing"


def shortfalls(operations: list[Operation]) -> Iterator[str]:
    confirmed = count_confirmed(operations)
    for verbs, fewest in FEWEST_CONFIRMED.items():
        if confirmed[verbs] < fewest:
            yield f"{verbs}: only {confirmed[verbs]} confirmed, of at least {fewest}"


def count_confirmed(operations: list[Operation]) -> Counter[str]:
    return Counter(each.verbs for each in operations if each.is_completed and each.steps)


def _untrue_success(
    operation: Operation, request: Request, changes: list[Change], effects: list[Effect]
) -> Iterator[str]:
    """By values rather than keys, since reading back may confirm what an earlier request did."""
    if not operation.is_completed and operation.monitor.get("outcome") != "done":
        return
    before = values_of(operation.before)
    news = {name: value for name, value in request.values.items() if before.get(name) != value}
    wanted = {name: news[name] for name in ("state", *HELD) if name in news}
    if not _came_about(operation, wanted, [(each.at, each.line or {}) for each in effects]):
        yield "is done, but the network never did it"
    recorded = [(each.at, values_of(each.result)) for each in changes]
    if operation.is_completed and not _came_about(operation, wanted, recorded):
        yield "is Completed, but the inventory never had it"


def _during(operation: Operation, history: History) -> list[Values]:
    return [
        values
        for (since, values), (until, _) in pairwise([(-inf, {}), *history, (inf, {})])
        if since <= operation.told_at + ROUNDING_SECONDS and until >= operation.began_at
    ]


def _came_about(operation: Operation, wanted: Values, history: History) -> bool:
    during = _during(operation, history)
    if operation.after is None:
        return bool(history) and {} in during
    return all(any(each.get(name) == value for each in during) for name, value in wanted.items())


def _untrue_failure(
    operation: Operation, changes: list[Change], effects: list[Effect], refused_keys: set[str]
) -> Iterator[str]:
    if operation.is_completed:
        return
    outcome, error = operation.monitor.get("outcome"), _error_code(operation)
    left = {step["key"] for step in operation.steps[operation.steps_done :]}
    if outcome == "refused" and any(each.key in left for each in effects):
        yield "is refused, but the network did it"
    if outcome != "done" and any(each.request_id == operation.request_id for each in changes):
        yield "is not done, but was recorded"
    if error == errors.NetworkRefused.code:
        if not left & refused_keys:
            yield "blames a refusal that the network never gave"
    elif error == errors.NotRecorded.code:
        if not _was_crossed(operation, changes):
            yield "was not recorded, although no other write was in its way"
    elif error != errors.NetworkSilent.code:
        yield f"failed with the code {error}"


def _error_code(operation: Operation) -> int:
    body = operation.monitor.get("response", {}).get("body") or "{}"
    return int(json.loads(body).get("code", 0))


def _was_crossed(operation: Operation, changes: list[Change]) -> bool:
    """Notes and the writers' own values must merge; only the state or the same value conflicts."""
    before, after = values_of(operation.before), values_of(operation.after)
    at_stake = {"state", *(name for name in after if after[name] != before.get(name))}
    history = [(each.at, values_of(each.result)) for each in changes]
    return any(
        values.get(name) not in (before.get(name), after.get(name))
        for values in _during(operation, history)
        for name in at_stake
    )
