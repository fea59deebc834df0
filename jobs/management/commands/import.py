import shutil
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from jobs import downloads, files
from jobs.kinds import IMPORT_JOB
from jobs.management.jobs import JobCommand
from jobs.schemas import COMMA, DAY_FIRST, FAILED, MONTH_FIRST, POINT


class Command(JobCommand):
    help = "Imports a file into the catalog or an inventory."
    kind = IMPORT_JOB

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add = parser.add_argument
        add("--dry-run", action="store_true", help="say what would happen, and write nothing")
        add("--on-error", choices=("abort", "skip"), help="abort, the default, writes nothing")
        add("--date-order", choices=(DAY_FIRST, MONTH_FIRST), help="for dates like 03/04/2025")
        add("--decimal-mark", choices=(POINT, COMMA), help="for numbers like 1,234")
        add("--encoding", help="for a file that is neither Unicode nor Windows-1252")
        add("--enforcement", choices=("refuse", "warn"), help="for services that do not fit")
        add("--refused", type=Path, metavar="FILE", help="where to write the refused rows")

    def handle(self, *args: Any, **options: Any) -> None:
        file: Path = options["file"]
        if not file.is_file():
            raise CommandError(f"there is no file {file}")
        chosen = {
            "dryRun": options["dry_run"],
            "onError": options["on_error"],
            "dateOrder": options["date_order"],
            "decimalMark": options["decimal_mark"],
            "encoding": options["encoding"],
            "enforcement": options["enforcement"],
        }
        job = self.run_job(options["kind"], file.name, file, chosen)
        if job.get("errorLog"):
            self.stderr.write(job["errorLog"], str)
        if options["refused"] and (stored := downloads.parts_of(self.job).get(files.REFUSED)):
            with files.opened(stored) as rows, options["refused"].open("wb") as copy:
                shutil.copyfileobj(rows, copy)
        if "read" in (counts := job.get("counts", {})):
            names = ("created", "changed", "unchanged", "refused")
            told = ", ".join(f"{counts[name]:,} {name}" for name in names)
            self.stdout.write(
                f"Dry run, so nothing is written: {told}." if job["dryRun"] else f"{told}."
            )
        if job["status"] == FAILED:
            raise CommandError("the import failed")
