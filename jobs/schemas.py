"""The jobs of TMF633, with what Trunkline adds to them."""

from typing import Annotated

from typing_extensions import TypedDict

from core.documents.schemas import Addressable, DateTime, Enumeration
from core.documents.shapes import open_document

NOT_STARTED, RUNNING, SUCCEEDED, FAILED = STATUSES = (
    "Not Started",
    "Running",
    "Succeeded",
    "Failed",
)
IN_THE_SAMPLES = {"started": RUNNING, "completed": SUCCEEDED}
ENDED = (SUCCEEDED, FAILED)
DAY_FIRST, MONTH_FIRST = "dayFirst", "monthFirst"
POINT, COMMA = "point", "comma"


class JobCounts(TypedDict, total=False):
    read: int
    created: int
    changed: int
    unchanged: int
    refused: int
    warnings: int
    exported: int


class JobProblem(TypedDict, total=False):
    severity: Annotated[str, Enumeration(["error", "warning"])]
    part: str
    row: int
    column: str
    cause: str
    more: int


class JobOutcome(TypedDict, total=False):
    row: int
    kind: str
    id: str
    name: str
    outcome: Annotated[str, Enumeration(["created", "changed"])]
    attributes: list[str]


class Job(Addressable, total=False):
    url: str
    path: str
    contentType: str
    status: Annotated[str, Enumeration(STATUSES, synonyms=IN_THE_SAMPLES)]
    creationDate: DateTime
    completionDate: DateTime
    errorLog: str
    name: str
    scope: str
    requestedBy: str
    progress: int
    counts: JobCounts


@open_document
class ImportJob(Job, total=False):
    dryRun: bool
    onError: Annotated[str, Enumeration(["abort", "skip"])]
    enforcement: Annotated[str, Enumeration(["refuse", "warn"])]
    dateOrder: Annotated[str, Enumeration([DAY_FIRST, MONTH_FIRST])]
    decimalMark: Annotated[str, Enumeration([POINT, COMMA])]
    encoding: str
    problem: list[JobProblem]
    sample: list[JobOutcome]


@open_document
class ExportJob(Job, total=False):
    query: str
    search: str
    includeSecrets: bool
