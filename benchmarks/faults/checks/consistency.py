"""`verify` must run to its end and find nothing."""

from collections.abc import Iterator

from benchmarks.faults.evidence import Evidence

ALL_IS_WELL = "Columns, links and history agree with the documents."


def check(run: Evidence) -> Iterator[str]:
    verified = run.verified
    if verified.returncode or verified.stdout.strip() != ALL_IS_WELL:
        yield f"verify ended with the status {verified.returncode}, and did not pass"
        yield from (verified.stdout + verified.stderr).splitlines()
    if not run.services:
        yield "verify had no service to look at"
