"""JSON and JSON Lines: a document replaces the one that is held under its id."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from core.documents import Document, parse, quote
from core.errors import Fault, Invalid
from core.kinds import KINDS, Kind
from jobs.formats import JSON, JSON_LINES, documents
from jobs.formats.text import TextFile
from jobs.importing.copies import in_stored_form, replacing
from jobs.importing.sources import Entry, Row, Source
from jobs.scopes import scope_of


class JsonSource(Source):
    def __init__(self, file: TextFile, *args: Any) -> None:
        super().__init__(*args)
        self.file = file
        head = file.head()
        is_lines = documents.is_lines(head) and not documents.EXPORT_MARK.search(head)
        self.format = JSON_LINES if is_lines else JSON

    def rows(self) -> Iterator[Row]:
        read = documents.read_lines if self.format is JSON_LINES else documents.read_json
        wanted = {"", *(kind.name for kind in self.kinds)}
        for row in map(Row._make, read(self.file)):
            if row.part in wanted:
                yield row
            elif row.number == 1:
                self.warnings.append((row.part, Fault("is not what this job imports; left out")))

    @property
    def fraction(self) -> float:
        return self.file.fraction

    def entry(self, row: Row) -> Entry:
        document = parse(row.content.strip())
        if not isinstance(document, dict):
            raise Invalid(f"must be a JSON object, not {quote(document)}")
        kind = KINDS[row.part] if row.part else self._kind_of(document)
        document = document if row.part else in_stored_form(kind, document)
        version = document.get("version") if kind.is_versioned else ""
        return Entry(kind, document.get("id"), version, replacing(kind, document, self.actor))

    def _kind_of(self, document: Document) -> Kind:
        collection = str(document.get("href")).rstrip("/").rpartition("/")[0].rpartition("/")[2]
        if (named := KINDS.get(collection)) and scope_of(named):
            if named not in self.kinds:
                raise Invalid(f"is that of a {named.name}, which this job does not import", "href")
            return named
        if len(self.kinds) == 1:
            return self.kinds[0]
        for type_name in (str(document.get(name)) for name in ("@type", "@baseType")):
            for kind in (each for each in self.kinds if type_name.endswith(each.model.__name__)):
                return kind
        if "serviceSpecCharacteristic" in document or "specCharacteristic" in document:
            return KINDS["serviceSpecification"]
        raise Invalid(
            "neither href nor @type tells what this is; name its collection as the job's path,"
            " such as /serviceSpecification"
        )

    def write_refused(self, rows: Iterable[tuple[Row, str]], folder: Path) -> Path:
        path = folder / "refused.jsonl"
        with path.open("w", encoding="utf-8") as file:
            # A line end within a text of JSON is always escaped.
            file.writelines(row.content.strip().replace("\n", " ") + "\n" for row, _ in rows)
        return path
