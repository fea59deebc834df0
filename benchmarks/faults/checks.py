"""What must hold afterwards. Each check gives what is wrong."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from benchmarks.faults.load import Record
from benchmarks.sites import Site
from core.documents import Document
from hub.topics import EVENTS_PER_CHANGE
from tests.listeners import Received

UNFINISHED = (
    "SELECT 'the job ' || public_id FROM jobs_importjob WHERE status NOT IN ('Succeeded', 'Failed')"
    " UNION ALL SELECT 'the monitor ' || public_id FROM activation_monitor"
    " WHERE state = 'InProgress'"
)


@dataclass
class Checks:
    site: Site
    record: Record
    received: list[Received]

    def all(self) -> dict[str, Callable[[], Iterator[str]]]:
        return {
            "Every answer was the due one, or 503": lambda: iter(self.record.surprises),
            "Every acknowledged write is there": self.writes,
            "Columns, links and history agree with the documents": self.consistency,
            "Every event arrived, in order for each service": self.events,
            "No job or monitor hangs, and each tells the truth": self.work,
        }

    @cached_property
    def services(self) -> dict[str, Document]:
        return {
            each["id"]: each for each in self.site.ask("SELECT document FROM inventory_service")
        }

    def writes(self) -> Iterator[str]:
        if not (self.record.notes and self.record.monitors and self.record.imports):
            yield "the load was not acknowledged at all"
        for id, notes in self.record.notes.items():
            held = [note["text"] for note in self.services.get(id, {}).get("note", ())]
            if id not in self.services or [text for text in held if text in notes] != notes:
                yield f"{id} has {held} for {notes}, or is missing"
        yield from (f"{id} was deleted" for id in self.record.deleted if id in self.services)

    def consistency(self) -> Iterator[str]:
        if (verified := self.site.run("verify", check=False)).returncode:
            yield from (verified.stdout + verified.stderr).splitlines()

    def events(self) -> Iterator[str]:
        latest: dict[str, int] = {}
        positions = set()
        for event in (each.json for each in self.received):
            if service := event["event"].get("service"):
                sequence = int(event["eventId"].partition("-")[0])
                if sequence < latest.setdefault(service["id"], sequence):
                    yield f"the event {event['eventId']} came after a later one"
                latest[service["id"]] = sequence
                positions.add(sequence // EVENTS_PER_CHANGE)
        due = self.site.ask(
            "SELECT position FROM core_change LEFT JOIN core_feedentry ON change_id = id"
            " WHERE kind = 'service'"
        )
        yield from (f"change {each} is only on one side" for each in positions ^ set(due))
        told = {each.headers.get("x-request-id") for each in self.received}
        yield from (f"request {id} has no event" for id in set(self.record.request_ids) - told)

    def work(self) -> Iterator[str]:
        yield from (f"{each} hangs" for each in self.site.ask(UNFINISHED))
        states = dict(self.site.ask("SELECT ARRAY[public_id, state] FROM activation_monitor"))
        for id, service in self.record.monitors.items():
            if states.get(id) != "Completed" or service not in self.services:
                yield f"the monitor {id} is {states.get(id)}, or its service is missing"
        statuses = dict(self.site.ask("SELECT ARRAY[public_id, status] FROM jobs_importjob"))
        for id, services in self.record.imports.items():
            if statuses.get(id) != "Succeeded" or not self.services.keys() >= set(services):
                yield f"the job {id} is {statuses.get(id)}, or some of its rows are missing"
