from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.management import CommandError

from jobs import formats
from jobs.kinds import EXPORT_JOB
from jobs.management.jobs import JobCommand
from jobs.schemas import FAILED


class Command(JobCommand):
    help = "Exports the catalog or an inventory to a file, in the format that its name tells."
    kind = EXPORT_JOB

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--query", help="a filter, such as state=active")
        parser.add_argument(
            "--path", help="one entity with all that it reaches: /serviceCatalog/ID"
        )
        parser.add_argument(
            "--include-secrets",
            action="store_true",
            dest="includeSecrets",
            help="with the values of secret characteristics, which the history records",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        file: Path = options["file"]
        if not formats.by_name(file.name):
            raise CommandError("the file's name must end in .json, .jsonl, .csv or .xlsx")
        chosen = {name: options[name] for name in ("query", "path", "includeSecrets")}
        try:
            # Written aside, so that a failure leaves a former export whole.
            with TemporaryDirectory(dir=file.parent, prefix=".export-") as folder:
                job = self.run_job(
                    options["kind"], file.name, draft := Path(folder) / "draft", chosen
                )
                if job["status"] == FAILED:
                    raise CommandError(job["errorLog"])
                if options["includeSecrets"]:
                    draft.chmod(0o600)
                draft.replace(file)
        except OSError as error:
            raise CommandError(f"cannot write {file}: {error.strerror}") from None
        self.stdout.write(f"{job['counts']['exported']:,} exported to {file}.")
