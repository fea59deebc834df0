from functools import partial

from django.db import transaction

from core.actions import Batch, Rule, Write
from core.documents.shapes import Shape
from core.editions import Edition, Mandatory
from core.filters import equals
from core.kinds import Kind
from jobs import files, models, schemas
from jobs.scopes import SCOPES

QUOTING = ("errorLog", "problem", "sample", "query", "search")
"""The attributes of a job that may hold what its entities do."""


class EndsItsRun(Rule):
    """The worker of a job that is deleted finds its lease gone, and stops."""

    def saved(self, batch: Batch, writes: list[Write]) -> None:
        if writes[0].after is None:
            runs = models.Run.objects.filter(pk__in=[write.document["id"] for write in writes])
            for run in runs.select_for_update():
                transaction.on_commit(partial(files.discard, run.files.values()), robust=True)
            runs.delete()


def _job_kind(name: str, model: type[models.Job], schema: type, **defaults: object) -> Kind:
    return Kind(
        name,
        model=model,
        shape=Shape(schema),
        edition=Edition((Mandatory("url"),)),
        defaults={"@type": model.__name__, **defaults},
        columns={"status": "status", "scope": "scope", "requestedBy": "requested_by"},
        searched=("name", "requestedBy"),
        quoted_kinds={
            equals("scope", scope.name): tuple(kind.name for kind in scope.kinds)
            for scope in SCOPES.values()
        },
        transient=QUOTING,
        rules=[EndsItsRun()],
    )


IMPORT_JOB = _job_kind(
    "importJob", models.ImportJob, schemas.ImportJob, dryRun=False, onError="abort"
)
EXPORT_JOB = _job_kind("exportJob", models.ExportJob, schemas.ExportJob)
