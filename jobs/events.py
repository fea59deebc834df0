"""The batch notifications of TMF633 and TMF638."""

from dataclasses import dataclass

from core.models import Change
from hub.topics import Occurrence, Topic
from jobs.schemas import ENDED


@dataclass(frozen=True)
class BatchTopic(Topic):
    """One event when a job of the API ends, for those who may see the job."""

    scope: str = ""
    subject: str = ""

    def named(self, happening: str) -> str:
        return f"{self.subject}{happening}{self.envelope.ending}"

    def occurrences(self, change: Change, paths: list[str]) -> list[Occurrence]:
        job = change.document
        is_new = change.action == Change.Action.CREATE or "/status" in paths
        is_told = job["scope"] == self.scope and job["status"] in ENDED and not job.get("dryRun")
        return [Occurrence(0, self.named("Batch"), [])] if is_new and is_told else []
