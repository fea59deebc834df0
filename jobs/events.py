"""The batch notifications of TMF633 and TMF638."""

from dataclasses import dataclass, replace

from core.models import Change
from hub.topics import Occurrence, Topic
from jobs.schemas import ENDED

BATCH_SUBJECTS = {"catalog": "ServiceCatalog", "service": "Service"}


@dataclass(frozen=True)
class BatchTopic(Topic):
    """One event when a job of the API ends, for those who may see the job."""

    scope: str = ""
    """Empty for the jobs of every API that has such a notification."""
    subject: str = ""

    def named(self, happening: str) -> str:
        return f"{self.subject}{happening}{self.envelope.ending}"

    def occurrences(self, change: Change, paths: list[str]) -> list[Occurrence]:
        job = change.document
        is_new = change.action == Change.Action.CREATE or "/status" in paths
        subjects = {self.scope: self.subject} if self.scope else BATCH_SUBJECTS
        is_told = job["scope"] in subjects and job["status"] in ENDED and not job.get("dryRun")
        if not (is_new and is_told):
            return []
        return [Occurrence(0, replace(self, subject=subjects[job["scope"]]).named("Batch"), [])]
