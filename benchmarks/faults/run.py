import argparse
import sys
import time
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import closing

from benchmarks.faults.checks import CHECKS, work
from benchmarks.faults.evidence import Evidence
from benchmarks.faults.failover import Failover
from benchmarks.faults.injections import Injections
from benchmarks.faults.load import Load
from benchmarks.faults.stage import PATIENCE_SECONDS, staged
from config.launcher.processes import wait_until

FAULTS_SHOWN = 10


def main() -> None:
    parser = argparse.ArgumentParser("./run faults")
    parser.add_argument("--rounds", type=int, default=3, help="how often each fault is dealt")
    parser.add_argument("--pause", type=float, default=4, help="seconds of load between faults")
    parser.add_argument(
        "--lossy-failover",
        action="store_true",
        help="promote an asynchronous standby that was cut off, so that the checks must fail",
    )
    options = parser.parse_args()
    with staged() as stage:
        injections = Injections(stage.site, stage.client)
        with closing(Failover(injections, is_lossy=options.lossy_failover)) as failover:
            faults = [*injections.all().items()] * options.rounds + failover.all(options.rounds)
            with Load(stage.client).running():
                _inject_all(injections, faults, options.pause)
                stage.wait_for_enough()
            evidence = stage.evidence()
        if not report(evidence):
            sys.exit(log_excerpt(evidence, stage.site.output))


def _inject_all(
    injections: Injections, faults: list[tuple[str, Callable[[], None]]], pause: float
) -> None:
    for name, inject in faults:
        time.sleep(pause)
        print(name, flush=True)
        inject()
        if not wait_until(injections.has_recovered, PATIENCE_SECONDS):
            sys.exit(f"It did not recover. The end of its log:\n{injections.site.output[-6000:]}")
    time.sleep(pause)


def report(run: Evidence) -> bool:
    """Prints the figures and the checks, and tells whether all have passed."""
    figures = {
        "Answers": Counter(str(each.status or "none") for each in run.record.requests),
        "Outcomes": Counter(each.monitor.get("outcome", "none") for each in run.operations),
        "Confirmed": work.count_confirmed(run.operations),
        "The network": run.network.modes,
        "Marks": Counter(each.mark or "none" for each in run.placements.values()),
    }
    print("", *(f"{title}: {_listed(counts)}." for title, counts in figures.items()), sep="\n")
    print(f"Changes: {len(run.changes):,}. Events: {len(run.events):,}.\n")
    results = {name: list(check(run)) for name, check in CHECKS.items()}
    for name, wrong in results.items():
        rest = [f"and {len(wrong) - FAULTS_SHOWN:,} more"] * (len(wrong) > FAULTS_SHOWN)
        title = f"{'FAILED' if wrong else 'ok':<7}{name}"
        print(title, *wrong[:FAULTS_SHOWN], *rest, sep="\n       ")
    return not any(results.values())


def log_excerpt(run: Evidence, log: str) -> str:
    """The log goes with the instance, and a traceback seldom lies at its end."""
    failed = [each.id for each in run.record.requests if each.status == 500][:FAULTS_SHOWN]
    theirs = [line for line in log.splitlines() if any(id in line for id in failed)]
    title = ["What the server logged of the requests that got 500:"] * bool(theirs)
    return "\n".join([*title, *theirs, "The end of the server's log:", log[-6000:]])


def _listed(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name}: {count:,}" for name, count in sorted(counts.items())) or "none"
