"""`./run bench`: prints each figure beside its baseline from the same run, as Markdown."""

import argparse
import json
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from benchmarks import growth, loading, rates
from benchmarks.listener import listening
from benchmarks.sites import Site

GROWTH_TARGET = 1.5
WEB_MEGABYTES, JOB_MEGABYTES = 150, 300
VARIABLES = {
    "DJANGO_SETTINGS_MODULE": "benchmarks.baseline.settings",
    # Counted as ever, but one token here does the work of many.
    "TRUNKLINE_RATE_LIMIT": "600000",
}


def main() -> None:
    parser = argparse.ArgumentParser("./run bench")
    parser.add_argument("--services", type=int, default=100_000, help="in the small inventory")
    parser.add_argument("--large", type=int, default=1_000_000, help="in the large one; 0 for none")
    parser.add_argument("--seconds", type=float, default=2, help="of each round")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the large one for next time")
    options = parser.parse_args()
    with ExitStack() as stack:
        listener = stack.enter_context(listening())
        small = stack.enter_context(closing(Site(**VARIABLES))).serve(*_workers())
        memory = _measure_rates(small, listener, options.services, options.seconds)
        if options.large:
            data = options.keep.resolve() / str(options.large) if options.keep else "data"
            large = stack.enter_context(closing(Site(data, **VARIABLES))).serve(*_workers())
            memory |= _measure_growth(small, large, options.services, options.large)
        web = max(_peaks_of_web_processes(small), default=0)
        if options.large:
            web = max(web, *_peaks_of_web_processes(large))
        _head("Peak memory", "MB", "Target")
        _row("A web process", f"{web:.0f}", _verdict(f"under {WEB_MEGABYTES}", web < WEB_MEGABYTES))
        for work, peak in memory.items():
            _row(work, f"{peak:.0f}", _verdict(f"under {JOB_MEGABYTES}", peak < JOB_MEGABYTES))


def _workers() -> list[str]:
    return [f"--workers={min(os.cpu_count() or 1, 4)}"]


def _measure_rates(site: Site, listener: str, total: int, seconds: float) -> dict[str, float]:
    cost = _load(site, total)
    copying = loading.seconds_to_copy(site)
    _settle(site)
    _head(f"A second, on {total:,} services", "Trunkline", "Baseline", "Ratio", "Target")

    def measured() -> Iterator[rates.Rates]:
        yield rates.Rates("Import of JSON Lines", total / cost.seconds, total / copying, 0.3)
        yield rates.of_events(site, listener)
        yield from rates.of_requests(site, listener, seconds)

    for work, own, baseline, target in measured():
        ratio = own / baseline
        verdict = _verdict(f"{target} or more", ratio >= target)
        _row(work, f"{own:,.0f}", f"{baseline:,.0f}", f"{ratio:.2f}", verdict)
    return _memory_of_jobs(site, total, cost)


def _measure_growth(small: Site, large: Site, few: int, many: int) -> dict[str, float]:
    kept = large.data / "import-cost.json"
    if not kept.exists():
        kept.write_text(json.dumps(_load(large, many)))
    cost = loading.Cost(*json.loads(kept.read_text()))
    for site in (small, large):
        _settle(site)
    _head("Median time in ms", f"{few:,}", f"{many:,}", "Ratio", "Target")
    for work, (short, long) in growth.medians([small, large]):
        verdict = _verdict(f"{GROWTH_TARGET} or less", long / short <= GROWTH_TARGET)
        _row(work, f"{short * 1000:.1f}", f"{long * 1000:.1f}", f"{long / short:.2f}", verdict)
    return _memory_of_jobs(large, many, cost)


def _load(site: Site, total: int) -> loading.Cost:
    print(f"Loading {total:,} generated services.", file=sys.stderr, flush=True)
    return loading.load(site, total)


def _settle(site: Site) -> None:
    """Does now what would otherwise run in the background of the first figures."""
    site.wait_for_events()
    site.ask("VACUUM ANALYZE")
    site.ask("CHECKPOINT")


def _memory_of_jobs(site: Site, total: int, imported: loading.Cost) -> dict[str, float]:
    costs = {"Import": imported, "Export": loading.export(site)}
    return {
        f"{work} of {total:,} services ({cost.seconds:,.0f} s)": cost.megabytes
        for work, cost in costs.items()
    }


def _peaks_of_web_processes(site: Site) -> Iterator[float]:
    for process in site.recorded_processes()["web"].children(recursive=True):
        yield loading.peak_megabytes(process.pid)


def _verdict(target: str, is_met: bool) -> str:
    return target if is_met else f"{target}: **missed**"


def _head(*cells: str) -> None:
    print()
    _row(*cells)
    print("|---" * len(cells) + "|")


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
