"""What `import` and `export` share: a job that runs in the command's own process."""

import sys
from argparse import ArgumentParser
from pathlib import Path

from django.conf import settings
from django.db import transaction

from core import reading
from core.actors import system_actor
from core.commands import DomainCommand
from core.documents import Document
from core.errors import NotFound
from core.kinds import Kind
from jobs import requesting, worker
from jobs.leases import Lease
from jobs.schemas import NOT_STARTED
from jobs.scopes import SUBJECTS

ACTOR = system_actor("command line")
BAR_WIDTH = 30


class JobCommand(DomainCommand):
    kind: Kind
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=SUBJECTS, metavar="KIND", help=", ".join(SUBJECTS))
        parser.add_argument("file", type=Path, metavar="FILE", help=".json, .jsonl, .csv or .xlsx")

    def run_job(self, subject: str, name: str, file: Path, options: Document) -> Document:
        scope, path = SUBJECTS[subject]
        sent = {"url": requesting.name_for_upload(name), "path": path}
        sent |= {option: value for option, value in options.items() if value}
        base_url = f"{settings.PUBLIC_URL}/{scope.base_path}"
        self._shown = -1
        with transaction.atomic():
            job = requesting.request(
                self.kind, scope, sent, actor=ACTOR, base_url=base_url, is_local=True
            )
            can_run = job.document["status"] == NOT_STARTED
            lease = can_run and Lease.take(job.public_id, is_local=True, on_progress=self.show)
        if lease:
            worker.run(lease, file)
        if not (ended := reading.find(self.kind, [job.key], actor=ACTOR).get(job.key)):
            raise NotFound("the job was deleted, and so stopped")
        if self._shown >= 0:
            self.show(ended.document)
            self.stderr.write("\n" * sys.stderr.isatty(), str, ending="")
        self.job = ended
        document: Document = ended.document
        return document

    def show(self, job: Document) -> None:
        """On a terminal in one line, and into a log at every tenth."""
        percent, counts = job.get("progress", 0), job.get("counts", {})
        if sys.stderr.isatty() or percent // 10 > self._shown // 10:
            self._shown, rows = percent, counts.get("read") or counts.get("exported", 0)
            bar = f"[{'#' * (BAR_WIDTH * percent // 100):<{BAR_WIDTH}}] {percent:3}% {rows:,} rows"
            self.stderr.write(bar, str, ending="\r" if sys.stderr.isatty() else "\n")
