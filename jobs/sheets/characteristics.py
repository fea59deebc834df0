"""Sets the characteristics of a document from cells, typed as its specification says."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

from catalog import values
from catalog.characteristics import Characteristic
from catalog.kinds import SPECIFICATION
from catalog.specifications import Version, governing, held_versions
from core import reading
from core.actors import Actor, Right
from core.documents import Document, type_name_of
from core.documents.secrecy import MASK
from core.errors import Invalid
from jobs.formats.tables import Cell
from jobs.sheets import cells
from jobs.sheets.cells import Conventions, shows, text_of
from jobs.sheets.columns import folded


class Specifications:
    """The catalog as one import needs it, asked once for each specification."""

    def __init__(self, actor: Actor) -> None:
        self._actor = actor
        self._held: dict[str, list[Version]] = {}

    def _versions(self, id: str) -> list[Version]:
        if id not in self._held:
            if len(self._held) > 10_000:
                self._held.clear()
            self._held[id] = held_versions([id.replace("\0", "")]).get(id, [])
        return self._held[id]

    @cached_property
    def _ids_by_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        if self._actor.may(Right.VIEW, SPECIFICATION):
            rows = reading.visible(SPECIFICATION, self._actor)
            for name, id in rows.values_list("name", "public_id"):
                found.setdefault(folded(name or ""), []).append(id)
        return found

    def ids_for(self, text: str) -> list[str]:
        """Of the specification with this id, else of those with this name."""
        return [text] if self._versions(text) else self._ids_by_name.get(folded(text), [text])

    def characteristics_of(self, service: Document) -> dict[str, Characteristic]:
        reference = service.get("serviceSpecification")
        if not isinstance(reference, dict) or not isinstance(reference.get("id"), str):
            return {}
        version = governing(self._versions(reference["id"]), reference.get("version"))
        return version.demands.characteristics if version else {}


def name_meant(header: str, known: Collection[str], headers: Collection[str]) -> str:
    """In any letter case or spacing, unless another column has exactly that name."""
    if header in known:
        return header
    alike = (name for name in known if folded(name) == folded(header) and name not in headers)
    return next(alike, header)


def set_value(
    entries: list[Document],
    name: str,
    cell: Cell,
    declared: Characteristic | None,
    conventions: Conventions,
) -> None:
    entry = next((each for each in entries if each.get("name") == name), None)
    if shows(cell, entry.get("value") if entry else None):
        return
    if entry is not None and cell == "":
        entries.remove(entry)
        return
    is_secret = bool(declared and declared.is_secret) or (entry or {}).get("value") == MASK
    if declared is None:
        old = values.unwrapped(entry.get("value")) if entry else None
        type_name = "" if old is None else type_name_of(old)
        declared = Characteristic({"name": name, "valueType": type_name})
    try:
        cells.check_whole(cell)
        value = MASK if cell == MASK else _read(cell, declared, conventions)
    except Invalid:
        if not is_secret:
            raise
        # Others may read the job's report.
        raise Invalid(
            f"cannot be read as {declared.type_name or 'a value'}; format the cell as text"
        ) from None
    if entry is None:
        type_name = declared.type_name or type_name_of(value)
        entries.append({"name": name, "valueType": type_name, "value": value})
    elif declared.identity(value) != declared.identity(entry.get("value")):
        entry["value"] = value


def _read(cell: Cell, declared: Characteristic, conventions: Conventions) -> Any:
    text = text_of(cell)
    is_open = declared.is_collection or declared.takes_several
    if declared.value_type is values.OBJECT or (is_open and text.startswith("[")):
        return cells.read_json(cell)
    if declared.is_collection or (is_open and ";" in text):
        return [_read_one(each.strip(), declared, conventions) for each in text.split(";")]
    return _read_one(cell, declared, conventions)


def _read_one(cell: Cell, declared: Characteristic, conventions: Conventions) -> Any:
    text, value_type = text_of(cell), declared.value_type
    if declared.identity(cell) not in declared.listed:
        for identity, listed in declared.listed.items():
            labels = (listed, declared.aliases.get(identity))
            if any(isinstance(e, str) and e.strip().casefold() == text.casefold() for e in labels):
                return listed
    if value_type in (values.INTEGER, values.NUMBER):
        if declared.unit and text.casefold().endswith(declared.unit.casefold()):
            cell = text[: -len(declared.unit)].strip()
        return conventions.read_number(cell, is_whole=value_type is values.INTEGER)
    if value_type is values.BOOLEAN:
        return cells.read_boolean(cell)
    if value_type is values.DATE:
        return conventions.read_date(cell)
    if value_type is values.TEXT or isinstance(cell, str):
        return cells.read_text(cell)
    return cell
