"""Compares the network's lines with the inventory, and with what Trunkline believes of them."""

from collections.abc import Iterator

from benchmarks.faults.evidence import Evidence
from benchmarks.faults.network import DECK, RETRIES
from core.documents import Document
from tests.activation.network import as_line

FEWEST_IN_AGREEMENT = 5
LARGEST_SHARE_MARKED = 0.6


def check(run: Evidence) -> Iterator[str]:
    network = run.network
    yield from (f"the network never got to behave as '{m}'" for m in {*DECK} - {*network.modes})
    yield from (f"the line {id} was made twice" for id in network.made_twice)
    activated = {id for id, each in run.services.items() if each.get("serviceType") in RETRIES}
    for id in activated | network.lines.keys() | run.placements.keys():
        yield from (f"{id} {fault}" for fault in _faults_of(id, run))
    marked = {id for id, placement in run.placements.items() if placement.mark}
    compared = (activated & network.lines.keys()) - marked
    if len(compared) < FEWEST_IN_AGREEMENT:
        yield f"only {len(compared)} unmarked services had a line to be compared with"
    if len(marked) > LARGEST_SHARE_MARKED * len(marked | activated):
        yield f"{len(marked)} of {len(marked | activated)} services are marked"


def _faults_of(id: str, run: Evidence) -> Iterator[str]:
    line, recorded = run.network.lines.get(id), _line_for(run.services.get(id))
    placement = run.placements.get(id)
    mark = placement.mark if placement else ""
    if not mark and line != recorded:
        yield f"is not marked, but is {recorded} here and {line} in the network"
    if mark == "differs" and line == recorded:
        yield "is marked as differing, but agrees with the network"
    if mark == "unknown":
        yield "is still marked as unknown, although the network can be read"
    elif placement and (believed := _line_for(placement.believed)) != line:
        yield f"is believed to be {believed} in the network, but is {line}"


def _line_for(service: Document | None) -> Document | None:
    return as_line(service) if service else None
