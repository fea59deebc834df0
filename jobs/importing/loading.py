"""Takes a source's rows through the actions in batches, and sets the refused ones aside."""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, Self
from uuid import UUID

from django.conf import settings

from core import actions, reading
from core.actors import Actor, Leniency
from core.database.statistics import Statistics
from core.documents import Document, fingerprint, quote, same
from core.documents.keys import Key, version_order
from core.errors import DomainError, Fault, Invalid
from core.kinds import Kind
from core.models import Change, Entity, Link
from core.reading.presenters import Presenter
from jobs.importing.ledger import Ledger, Refusal
from jobs.importing.report import OUTCOMES_SHOWN, Report
from jobs.importing.sources import Entry, Row, Source

BATCH_ROWS = 1000
BATCH_CHARACTERS = 2_000_000


@dataclass
class _Item:
    ordinal: int
    row: Row
    entry: Entry
    key: Key
    held: Entity | None = None

    def document(self, held: Document | None = None) -> Any:
        return self.entry.build(held) | {"id": self.key.id}


class Loader:
    def __init__(
        self,
        source: Source,
        options: Document,
        actor: Actor,
        folder: Path,
        on_progress: Callable[[float, Mapping[str, int]], None],
    ) -> None:
        self.source, self.on_progress = source, on_progress
        self.ledger = Ledger(folder / "ledger")
        self._spool = TemporaryFile()  # noqa: SIM115
        self.report = Report(self._spool, folder, options["onError"] == "abort", options["dryRun"])
        self.counts = self.report.counts
        leniency = Leniency(self.ledger.is_coming, options.get("enforcement") == "warn")
        self.actor = replace(actor, leniency=leniency)
        self._waiting: dict[Kind, list[_Item]] = {kind: [] for kind in source.kinds}
        self._characters = 0
        self._written_at_first_refusal: int | None = None
        self._statistics = Statistics([*(kind.model for kind in source.kinds), Link, Change])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.ledger.close()
        self._spool.close()

    @property
    def _written(self) -> int:
        return self.counts["created"] + self.counts["changed"]

    def load(self) -> None:
        try:
            if settings.STRICT_REFERENCES:
                self._note_what_is_coming()
            for ordinal, row in enumerate(self.source.rows(), 1):
                self.counts["read"] = ordinal
                self._take(ordinal, row)
        except DomainError as error:
            self.report.fatal = error.message
        self._flush()
        self._try_the_refused_again()
        for part, fault in dict.fromkeys(self.source.warnings):
            self.report.warn(part, None, fault)
        for refusal in self.ledger.refusals():
            for fault in refusal.faults:
                self.report.refuse(refusal.row.part, refusal.row.number, fault)

    def _note_what_is_coming(self) -> None:
        for row in self.source.rows():
            with suppress(DomainError):
                entry = self.source.entry(row)
                self.ledger.expect(entry.kind.name, str(entry.id))

    def _try_the_refused_again(self) -> None:
        """A later row may have freed what an earlier one needs, such as a unique number."""
        while self._written_at_first_refusal not in (None, self._written):
            self._written_at_first_refusal, before = None, self._written
            for refusal in self.ledger.refusals(only_hopeful=True):
                self.ledger.forget(refusal.ordinal)
                self.counts["refused"] -= 1
                entry = self.source.entry(refusal.row)
                self._add(
                    _Item(refusal.ordinal, refusal.row, entry, Key(refusal.id, entry.version or ""))
                )
            self._flush()
            if self._written == before:
                return

    def _take(self, ordinal: int, row: Row) -> None:
        try:
            entry = self.source.entry(row)
            key = self._key_of(entry, row)
        except DomainError as error:
            self._refuse(Refusal(ordinal, row, "", error.faults), may_pass_later=False)
            if self.counts["refused"] % BATCH_ROWS == 0:
                self.on_progress(self.source.fraction, self.counts)
        else:
            self._add(_Item(ordinal, row, entry, key))

    def _key_of(self, entry: Entry, row: Row) -> Key:
        for name, value in (("id", entry.id), ("version", entry.version)):
            if not isinstance(value, str | None):
                raise Invalid(f"must be text, not {quote(value)}", name)
        if not entry.id:
            return Key(self._id_for(entry), entry.version or "")
        key = Key(entry.id, entry.version or "")
        if earlier := self.ledger.earlier_row(entry.kind.name, key.id, key.version, row):
            raise Invalid(faults=[entry.locate(Fault(f"{key} is also in row {earlier}", "id"))])
        return key

    def _id_for(self, entry: Entry) -> str:
        """From the content, so that a row without an id finds itself when it is sent again."""
        digest = hashlib.sha256(entry.kind.name.encode() + fingerprint(entry.build(None))).digest()
        numbered = hashlib.sha256(b"%d %s" % (self.ledger.occurrence(digest), digest)).digest()
        return str(UUID(bytes=numbered[:16], version=5))

    def _add(self, item: _Item) -> None:
        waiting, content = self._waiting[item.entry.kind], item.row.content
        waiting.append(item)
        self._characters += len(content if isinstance(content, str) else str(content))
        if len(waiting) >= BATCH_ROWS or self._characters > BATCH_CHARACTERS:
            self._flush()

    def _flush(self) -> None:
        for kind, items in self._waiting.items():
            if items:
                self.on_progress(self.source.fraction, self.counts)
                self._write(kind, items)
                items.clear()
        self._characters = 0
        # A preview's own tables grow with every row that it writes.
        self._statistics.note_growth(
            self._written if actions.is_previewing() else self.counts["created"]
        )

    def refresh_statistics(self, is_written: bool) -> None:
        if self._statistics.analysed_at or (is_written and self._written > BATCH_ROWS):
            self._statistics.refresh()

    def _write(self, kind: Kind, items: list[_Item]) -> None:
        if kind.is_versioned:
            items = sorted(items, key=lambda item: version_order(item.key.version))
        # One that the actor may not see counts as new, and is then refused as a duplicate.
        held = reading.find(kind, [item.key for item in items], actor=self.actor)
        for item in items:
            item.held = held.get(item.key)
        self._attempt(self._create, [item for item in items if item.held is None])
        self._attempt(self._update, [item for item in items if item.held is not None])

    def _attempt(self, action: Callable[[list[_Item]], list[Entity]], items: list[_Item]) -> None:
        """An action takes all or nothing, so it is tried again without what it refused."""
        while items:
            try:
                written = action(items)
            except DomainError as error:
                if len(items) > 1 and any(fault.item is None for fault in error.faults):
                    self._attempt(action, items[: len(items) // 2])
                    items = items[len(items) // 2 :]
                else:
                    items = self._without_refused(items, error.faults)
            else:
                for item, entity in zip(items, written, strict=True):
                    self._count(item, entity)
                return

    def _create(self, items: list[_Item]) -> list[Entity]:
        kind, documents, faults = items[0].entry.kind, [], []
        for position, item in enumerate(items):
            try:
                documents.append(item.document())
            except DomainError as error:
                faults += [replace(fault, item=position) for fault in error.faults]
        if faults:
            raise Invalid(faults=faults)
        presenter = Presenter.of_record(kind, self.actor)
        return actions.create(kind, documents, actor=self.actor, presenter=presenter)

    def _update(self, items: list[_Item]) -> list[Entity]:
        kind = items[0].entry.kind
        edits = [actions.Edit(item.key, item.document) for item in items]
        presenter = Presenter.of_record(kind, self.actor)
        return actions.update(kind, edits, actor=self.actor, presenter=presenter)

    def _without_refused(self, items: list[_Item], faults: list[Fault]) -> list[_Item]:
        by_position: dict[int, list[Fault]] = {}
        for fault in faults:
            by_position.setdefault(fault.item or 0, []).append(fault)
        for position, own in by_position.items():
            item = items[position]
            located = [item.entry.locate(fault) for fault in own]
            self._refuse(Refusal(item.ordinal, item.row, item.key.id, located), may_pass_later=True)
        if self._written_at_first_refusal is None:
            self._written_at_first_refusal = self._written
        return [item for position, item in enumerate(items) if position not in by_position]

    def _refuse(self, refusal: Refusal, *, may_pass_later: bool) -> None:
        self.counts["refused"] += 1
        self.ledger.refuse(refusal, may_pass_later=may_pass_later)

    def _count(self, item: _Item, entity: Entity) -> None:
        outcome = "created" if not item.held else "changed" if entity.was_written else "unchanged"
        self.counts[outcome] += 1
        for fault in (*item.entry.warnings, *entity.warnings):
            self.report.warn(item.row.part, item.row.number, item.entry.locate(fault))
        if entity.was_written and len(self.report.sample) < OUTCOMES_SHOWN:
            told = {"row": item.row.number, "kind": item.entry.kind.name, "id": entity.public_id}
            told |= {"name": entity.name, "outcome": outcome}
            if item.held:
                before, after = item.held.document, entity.document
                names = sorted((before.keys() | after.keys()) - {"lastUpdate"})
                told["attributes"] = [n for n in names if not same(before.get(n), after.get(n))]
            self.report.sample.append(told)

    def written_refusals(self, folder: Path) -> Path | None:
        if not self.counts["refused"]:
            return None
        rows = ((each.row, "; ".join(map(str, each.faults))) for each in self.ledger.refusals())
        return self.source.write_refused(rows, folder)
