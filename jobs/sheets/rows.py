"""Makes a row's cells into a document, or into the changes of one that is held."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from catalog.characteristics import Characteristic
from core.documents import Document, Path, quote, spell, values_at
from core.documents.shapes import Attribute
from core.errors import Fault, Invalid
from core.kinds import Kind
from core.kinds.mirrors import keeping_mirrors
from jobs.formats.tables import Cell
from jobs.sheets.cells import Conventions, read_json, read_text, shows, text_of
from jobs.sheets.characteristics import Specifications, name_meant, set_value
from jobs.sheets.columns import CHARACTERISTICS, MORE, SERVERS_OWN, Column, column_for

CONTINUED = "…"
# What a reference keeps when it comes to refer to something else.
OF_THE_REFERRER = ("role", "relationshipType", "@type", "@baseType", "@referredType")


class Layout:
    """The columns of one table, as they apply to one kind. Faults have a header as their path."""

    def __init__(self, headers: Sequence[str], kind: Kind, specifications: Specifications) -> None:
        self.headers, self.kind, self.specifications = headers, kind, specifications
        self.columns = [column_for(header, kind) if header else None for header in headers]
        self.more = [n for n, column in self._known() if column.purpose == MORE]
        self.characteristics = {c.characteristic: n for n, c in self._known() if c.characteristic}
        self.groups: dict[tuple[str, int | None, str], list[tuple[int, Column]]] = {}
        seen: dict[Any, int] = {}
        for number, column in sorted(self._known(), key=lambda each: len(each[1].path)):
            meaning = column.path, column.index, column.role, column.characteristic
            if column.path and (other := seen.setdefault(meaning, number)) != number:
                both = f"{quote(headers[other])} and {quote(headers[number])}"
                raise Invalid(f"the columns {both} mean the same; remove one")
            if column.path and not column.characteristic and column.path[0] not in SERVERS_OWN:
                is_whole = len(column.path) == 1
                group = str(column.path[0]), -1 if is_whole else column.index, column.role
                self.groups.setdefault(group, []).append((number, column))
        self._attributes = {n: kind.shape.attribute(c.path) for n, c in self._known()}

    def _known(self) -> Iterator[tuple[int, Column]]:
        return ((number, column) for number, column in enumerate(self.columns) if column)

    def key_part(self, name: str, row: Sequence[Cell]) -> Any:
        """The id or the version, which an export has among the other attributes if it is odd."""
        numbers = [number for number, _ in self.groups.get((name, -1, ""), ())]
        cell = row[numbers[0]] if numbers else ""
        if any(f'"{name}":' in text_of(row[number]) for number in self.more):
            exact = self._more(row).get(name)
            if exact is not None and (not numbers or shows(cell, exact)):
                return exact
        try:
            return read_text(cell)
        except Invalid as error:
            raise Invalid(error.message, self.headers[numbers[0]]) from None

    def _more(self, row: Sequence[Cell]) -> Document:
        pieces = [text_of(row[number]) for number in self.more if row[number] != ""]
        if not pieces:
            return {}
        last = len(pieces) - 1
        text = "".join(p[n > 0 : len(p) - (n < last)] for n, p in enumerate(pieces))
        try:
            if not isinstance(more := read_json(text), dict):
                raise Invalid("must be a JSON object")
        except Invalid as error:
            raise Invalid(error.message, self.headers[self.more[0]]) from None
        return more

    def build(self, row: Sequence[Cell], base: Document, conventions: Conventions) -> Document:
        """Alters the base only in what the row's columns tell."""
        more = self._more(row)
        building = _Building(self, row, base | more, conventions)
        for (name, index, role), members in self.groups.items():
            building.set_group(name, index, role, members)
        if self.characteristics:
            with keeping_mirrors(building.document):
                building.set_characteristics(is_export=CHARACTERISTICS[self.kind.name] in more)
        if building.faults:
            raise Invalid(faults=building.faults)
        return building.document

    def declared_for(self, row: Sequence[Cell]) -> dict[str, Characteristic]:
        """The characteristics of the specification that the row names."""
        building = _Building(self, row, {}, Conventions())
        for (name, index, role), members in self.groups.items():
            if name == "serviceSpecification":
                building.set_group(name, index, role, members)
        return self.specifications.characteristics_of(building.document)

    def attribute(self, number: int) -> Attribute:
        return self._attributes[number]

    def header_of(self, fault: Fault) -> Fault:
        """The fault under the column that it is about, if there is one."""
        if fault.path in self.headers:
            return fault
        if fault.path.startswith(CHARACTERISTICS.get(self.kind.name, "\0")):
            named = re.match(r'"(.*?)" ', fault.cause)
            header = name_meant(named[1], self.characteristics, ()) if named else ""
            if header in self.characteristics:
                return Fault(fault.cause, self.headers[self.characteristics[header]])
            return fault
        plain = re.sub(r"\[\d+\]", "", fault.path.partition(" or ")[0])
        paths = {spell(c.path): number for number, c in reversed(list(self._known())) if c.path}
        number = paths.get(plain, paths.get(f"{plain}.id"))
        return fault if number is None else Fault(fault.cause, self.headers[number])


class _Building:
    def __init__(
        self, layout: Layout, row: Sequence[Cell], document: Document, conventions: Conventions
    ) -> None:
        self.layout, self.row, self.document, self.conventions = layout, row, document, conventions
        self.faults: list[Fault] = []

    @contextmanager
    def errors_in(self, number: int) -> Iterator[None]:
        try:
            yield
        except Invalid as error:
            self.faults.append(Fault(error.message, self.layout.headers[number]))

    def set_group(
        self, name: str, index: int | None, role: str, members: list[tuple[int, Column]]
    ) -> None:
        if index == -1:
            self.assign(self.document, (name,), members[0][0], self.row[members[0][0]])
            return
        given = {column.path[1:]: (number, self.cell(number, column)) for number, column in members}
        if name not in self.document and all(cell == "" for _, cell in given.values()):
            return
        if self.layout.kind.shape.attribute((name,)).is_array:
            self.set_element(name, index, role, given)
        elif isinstance(holder := self.document.get(name, {}), dict):
            self.document[name] = holder
            if self.fill(holder, given):
                del self.document[name]

    def cell(self, number: int, column: Column) -> Cell:
        cell = self.row[number]
        if column.takes_name and cell != "":
            ids = self.layout.specifications.ids_for(text_of(cell))
            with self.errors_in(number):
                if len(ids) > 1:
                    raise Invalid(f"is the name of {', '.join(map(quote, ids))}; write the id")
            return ids[0]
        return cell

    def set_element(
        self, name: str, index: int | None, role: str, given: dict[Path, tuple[int, Cell]]
    ) -> None:
        elements = self.document.get(name, [])
        if not isinstance(elements, list) or not all(isinstance(e, dict) for e in elements):
            return
        position = _position(name, elements, index, role, {p: c for p, (_, c) in given.items()})
        if position is None or position >= len(elements):
            if any(cell != "" for _, cell in given.values()):
                self.fill(element := {"role": role} if role else {}, given)
                self.document[name] = [*elements, element]
        elif self.fill(elements[position], given):
            del elements[position]

    def fill(self, holder: Document, given: dict[Path, tuple[int, Cell]]) -> bool:
        """Whether the cells took away what made the holder more than an empty shell."""
        had_content = bool(holder)
        for path, (_, cell) in given.items():
            for referring in values_at(holder, path[:-1]) if path[-1] == "id" else ():
                if (
                    isinstance(referring, dict)
                    and referring.get("id")
                    and not shows(cell, referring["id"])
                ):
                    if cell == "" and not any(
                        c != "" for p, (_, c) in given.items() if p != ("role",)
                    ):
                        return True
                    for stale in referring.keys() - {*OF_THE_REFERRER}:
                        del referring[stale]
        for path, (number, cell) in given.items():
            self.assign(holder, path, number, cell)
        is_blank = all(cell == "" for _, cell in given.values())
        return had_content and is_blank and not holder

    def assign(self, holder: Any, path: Path, number: int, cell: Cell) -> None:
        for step in path[:-1]:
            holder = holder.get(step) if cell == "" else holder.setdefault(step, {})
            if not isinstance(holder, dict):
                return
        if cell == "":
            if path[-1] in holder and not shows(cell, holder[path[-1]]):
                del holder[path[-1]]
        elif path[-1] not in holder or not shows(cell, holder[path[-1]]):
            with self.errors_in(number):
                holder[path[-1]] = self.conventions.read(cell, self.layout.attribute(number))

    def set_characteristics(self, *, is_export: bool) -> None:
        name, headers = CHARACTERISTICS[self.layout.kind.name], self.layout.characteristics
        entries = self.document.get(name, [])
        if not isinstance(entries, list) or not all(isinstance(e, dict) for e in entries):
            return
        declared = self.layout.specifications.characteristics_of(self.document)
        held = [each["name"] for each in entries if isinstance(each.get("name"), str)]
        for header, number in headers.items():
            # An export's blank cell is that of another row's characteristic, however alike.
            if self.row[number] != "" or header in held or (held and not is_export):
                meant = name_meant(header, [*held, *declared], headers)
                with self.errors_in(number):
                    set_value(
                        entries, meant, self.row[number], declared.get(meant), self.conventions
                    )
        if entries:
            self.document[name] = entries


def _position(
    name: str, elements: list[Document], index: int | None, role: str, cells: dict[Path, Cell]
) -> int | None:
    """Of the element that the cells are about; None for a new one."""

    def first(path: Path, cell: Cell, among: Any = None) -> int | None:
        for position in among if among is not None else range(len(elements)):
            if cell != "" and any(shows(cell, e) for e in values_at(elements[position], path)):
                return position
        return None

    if index is not None:
        return index
    if name == "note":
        # A note is added, and never overwrites another.
        return first(("text",), cells.get(("text",), ""))
    role = role or text_of(cells.get(("role",), ""))
    in_role = [
        n for n, e in enumerate(elements) if str(e.get("role")).casefold() == role.casefold()
    ]
    ids = [(path, cell) for path, cell in cells.items() if path[-1] == "id"]
    found = (first(path, cell, among) for among in (in_role, None) for path, cell in ids)
    by_id = next((position for position in found if position is not None), None)
    if by_id is not None:
        return by_id
    return next(iter(in_role), None) if role else 0
