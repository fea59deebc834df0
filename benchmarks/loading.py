"""Fills a site through `import`, which is itself measured, and measures `export`."""

import re
import subprocess
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from time import perf_counter, sleep
from typing import NamedTuple

from benchmarks.sites import SEED, Site
from core.documents import encode
from demo.households import Household

# The rows that an import of services writes, and how they are told from the others.
WRITTEN = {
    "inventory_service": "TRUE",
    "core_link": "owner_kind = 'service'",
    "core_change": "kind = 'service'",
    "core_feedentry": "change_id IN (SELECT id FROM core_change WHERE kind = 'service')",
}


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def load(site: Site, total: int) -> Cost:
    """Gives the cost of importing the services, from the command's start to its end."""
    services, resources = site.folder / "services.jsonl", site.folder / "resources.jsonl"
    with services.open("wb") as service_lines, resources.open("wb") as resource_lines:
        left = total
        for household in (Household(number, SEED) for number in count()):
            service_lines.writelines(encode(each) + b"\n" for each in household.services[:left])
            resource_lines.writelines(encode(each) + b"\n" for each in household.resources)
            if (left := left - len(household.services)) <= 0:
                break
    site.run("demo", "--services=1")
    _cost_of(site, "import", "resource", str(resources))
    site.ask("CHECKPOINT")
    cost = _cost_of(site, "import", "service", str(services))
    services.unlink()
    resources.unlink()
    return cost


def export(site: Site) -> Cost:
    file = site.folder / "export.jsonl"
    cost = _cost_of(site, "export", "service", str(file))
    file.unlink()
    return cost


def _cost_of(site: Site, *arguments: str) -> Cost:
    with (site.folder / "command.log").open("w+") as log:
        started = perf_counter()
        process = site.spawn(*arguments, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        peak = 0.0
        while process.poll() is None:
            peak = max(peak, peak_megabytes(process.pid))
            sleep(0.05)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(log.read())
    return Cost(perf_counter() - started, peak)


def peak_megabytes(pid: int) -> float:
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def seconds_to_copy(site: Site) -> float:
    """Takes the imported rows out of their tables, and times putting them back with COPY."""
    with site.connect() as database, database.transaction(), database.cursor() as cursor:

        def copy_out(table: str, condition: str, file: Path) -> Iterator[tuple[str, Path]]:
            query = f"COPY (SELECT * FROM {table} WHERE {condition}) TO STDOUT"
            with cursor.copy(query) as rows, file.open("wb") as lines:
                lines.writelines(rows)
            yield table, file

        def copy_in(files: list[tuple[str, Path]]) -> None:
            for table, file in files:
                with cursor.copy(f"COPY {table} FROM STDIN") as rows, file.open("rb") as lines:
                    while chunk := lines.read(1 << 20):
                        rows.write(chunk)
                file.unlink()

        cursor.execute(f"LOCK {', '.join(WRITTEN)}")
        others, imported = (
            [
                each
                for table, condition in WRITTEN.items()
                for each in copy_out(table, f"{sign} ({condition})", site.folder / f"{sign}{table}")
            ]
            for sign in ("NOT", "")
        )
        cursor.execute(f"TRUNCATE {', '.join(WRITTEN)}")
        copy_in(others)
        started = perf_counter()
        copy_in(imported)
        return perf_counter() - started
