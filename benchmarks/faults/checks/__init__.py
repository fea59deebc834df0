"""What must hold after a run. Each check gives what is wrong, and too little evidence is wrong."""

from collections.abc import Callable, Iterator

from benchmarks.faults.checks import answers, consistency, events, lines, work, writes
from benchmarks.faults.evidence import Evidence

CHECKS: dict[str, Callable[[Evidence], Iterator[str]]] = {
    "Most requests were answered, and each answer was due": answers.check,
    "Every acknowledged write is there, and none undid another": writes.check,
    "Columns, links and history agree with the documents": consistency.check,
    "Every event arrived as the change log has it, in order for each service": events.check,
    "No job or monitor hangs, and each tells the truth": work.check,
    "The network agrees with the inventory, or the service is marked": lines.check,
}
