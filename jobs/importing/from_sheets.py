"""CSV files and workbooks: a row changes only what its columns tell."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, groupby, islice
from pathlib import Path

from catalog.values import DATE, INTEGER, NUMBER
from core.actors import Actor
from core.documents import Document, csv, quote
from core.documents.schemas import DateFormat
from core.errors import Fault, Invalid, Unreadable
from core.kinds import Kind
from jobs.formats import CSV, XLSX, tables
from jobs.formats.tables import Cell, CsvTable, SheetTable, Table
from jobs.formats.text import TextFile
from jobs.importing.sources import Entry, Row, Source
from jobs.scopes import SCOPES
from jobs.sheets.cells import Conventions, text_of
from jobs.sheets.characteristics import Specifications, name_meant
from jobs.sheets.columns import ERRORS, KIND, column_for, folded
from jobs.sheets.rows import Layout

EXAMPLES = "such as name, state, specification, customer id or characteristic.NAME"


def _known_among(cells: list[Cell], kinds: Iterable[Kind]) -> int:
    headers = {cell for cell in cells[: tables.MAX_COLUMNS] if isinstance(cell, str) and cell}
    return sum(any(column_for(each[:300], kind) for kind in kinds) for each in headers)


class _Sheet:
    """A table beneath its header."""

    def __init__(
        self, table: Table, kinds: tuple[Kind, ...], options: Document, catalog: Specifications
    ) -> None:
        self.table, self.kinds = table, kinds
        top = [each for each in islice(table.rows(), tables.TOP_ROWS) if any(each[1])]
        self.is_empty = not top
        scored = [(_known_among(cells, kinds), -number, cells) for number, cells in top]
        self.score, before, cells = max(scored, default=(0, 0, []), key=lambda each: each[:2])
        self.header_row, self.headers = -before, [text_of(cell) for cell in cells]
        self.layouts = {kind: Layout(self.headers, kind, catalog) for kind in kinds}
        self.kind_column = next((n for n, h in enumerate(self.headers) if folded(h) == KIND), None)
        self.conventions = Conventions(
            options.get("dateOrder", ""),
            options.get("decimalMark", ""),
            dates_in_file=partial(self._cells_where, _is_date),
            numbers_in_file=partial(self._cells_where, _is_number),
            delimiter=table.delimiter,
        )

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        width = len(self.headers)
        for number, cells in self.table.rows():
            is_blank = all(cell == "" for cell in cells)
            if number > self.header_row and not is_blank and cells != self.headers:
                yield number, cells + [""] * (width - len(cells))

    def unknown_headers(self) -> list[str]:
        return [
            header
            for number, header in enumerate(self.headers)
            if header and not any(layout.columns[number] for layout in self.layouts.values())
        ]

    def kind_of(self, cells: list[Cell]) -> Kind:
        named = text_of(cells[self.kind_column]) if self.kind_column is not None else ""
        for kind in self.kinds:
            if folded(named) in ("", folded(kind.name)) and (named or len(self.kinds) == 1):
                return kind
        names = ", ".join(kind.name for kind in self.kinds)
        if not named:
            raise Invalid(f"name the collection as the job's path or in a column kind: {names}")
        raise Invalid(f"this job imports {names}, not {quote(named)}", KIND)

    def _cells_where(self, test: Callable[..., bool]) -> Iterator[Cell]:
        """The cells of the whole table that are of one type. Read only if a cell is ambiguous."""
        layout = self.layouts[self.kinds[-1]]
        numbers = [n for n, column in enumerate(layout.columns) if column and test(layout, n)]
        for _, cells in self.rows():
            yield from (cells[number] for number in numbers)
            if layout.characteristics:
                declared = layout.declared_for(cells)
                for header, number in layout.characteristics.items():
                    found = declared.get(name_meant(header, declared, layout.characteristics))
                    if found and test(layout, number, found.value_type):
                        yield cells[number]


def _is_date(layout: Layout, number: int, value_type: object = None) -> bool:
    return value_type is DATE or isinstance(layout.attribute(number).format, DateFormat)


def _is_number(layout: Layout, number: int, value_type: object = None) -> bool:
    return value_type in (INTEGER, NUMBER) or layout.attribute(number).type is int


class SheetSource(Source):
    def __init__(
        self,
        file: TextFile | list[SheetTable],
        kinds: tuple[Kind, ...],
        options: Document,
        actor: Actor,
    ) -> None:
        super().__init__(kinds, actor)
        self.format = CSV if isinstance(file, TextFile) else XLSX
        score = partial(_known_among, kinds=kinds)
        found = [CsvTable(file, score)] if isinstance(file, TextFile) else file
        self.sheets: dict[str, _Sheet] = {}
        catalog = Specifications(actor)
        for table in found:
            named = tuple(kind for kind in kinds if folded(kind.name) == folded(table.name))
            if not named and _is_of_another_kind(table.name):
                self.warnings.append((table.name, Fault("is not what this job imports; left out")))
                continue
            self._add(_Sheet(table, named or kinds, options, catalog))
        if not self.sheets:
            raise Unreadable(
                f"no row near the top of the file is a header, with columns {EXAMPLES}"
            )
        self._done = 0

    def _add(self, sheet: _Sheet) -> None:
        name = sheet.table.name
        if sheet.score:
            self.sheets[name] = sheet
            cause = "is not a known column, and was not imported"
            if sheet.kinds[0].name in ("service", "resource"):
                cause += "; head a characteristic with characteristic.NAME"
            self.warnings += [(name, Fault(cause, header)) for header in sheet.unknown_headers()]
        elif not sheet.is_empty:
            self.warnings.append((name, Fault("has no known column; left out")))

    def rows(self) -> Iterator[Row]:
        for self._done, (name, sheet) in enumerate(self.sheets.items()):  # noqa: B020
            yield from (Row(name, number, cells) for number, cells in sheet.rows())

    @property
    def fraction(self) -> float:
        current = list(self.sheets.values())[self._done]
        return (self._done + current.table.fraction) / len(self.sheets)

    def entry(self, row: Row) -> Entry:
        sheet, cells = self.sheets[row.part], row.content
        for number, cell in enumerate(cells):
            if cell != "" and (number >= len(sheet.headers) or not sheet.headers[number]):
                cause = f"cell {number + 1} is under no header"
                raise Invalid(f"{cause}; a delimiter within a cell needs quotation marks")
        layout = sheet.layouts[sheet.kind_of(cells)]
        stray = [
            Fault(f"is no attribute of a {layout.kind.name}, and was not imported", header)
            for number, header in enumerate(sheet.headers if len(sheet.kinds) > 1 else ())
            if cells[number] != "" and not layout.columns[number]
            if header not in sheet.unknown_headers()
        ]
        return Entry(
            layout.kind,
            layout.key_part("id", cells),
            layout.key_part("version", cells) if layout.kind.is_versioned else "",
            lambda held: _with_initial(layout, cells, held, sheet.conventions),
            layout.header_of,
            stray,
        )

    def write_refused(self, rows: Iterable[tuple[Row, str]], folder: Path) -> Path:
        def table(name: str, own: Iterable[tuple[Row, str]]) -> Iterator[list[Cell]]:
            headers = self.sheets[name].headers
            at = next((n for n, each in enumerate(headers) if each == ERRORS), None)
            for cells, causes in chain([(headers, ERRORS)], ((r.content, c) for r, c in own)):
                yield [causes, *(cell for number, cell in enumerate(cells) if number != at)]

        path = folder / f"refused{self.format.suffixes[0]}"
        parts = ((name, table(name, own)) for name, own in groupby(rows, lambda e: e[0].part))
        if self.format is XLSX:
            tables.write_workbook(parts, path)
        else:
            delimiter = self.sheets[""].table.delimiter
            with path.open("wb") as file:
                file.writelines(csv.lines(next(parts)[1], delimiter))
        return path


def _is_of_another_kind(sheet_name: str) -> bool:
    return any(sheet_name == kind.name for scope in SCOPES.values() for kind in scope.kinds)


def _with_initial(
    layout: Layout, cells: list[Cell], held: Document | None, conventions: Conventions
) -> Document:
    """A blank cell does not remove what the server filled in when that same cell was imported."""
    kept = {name: held[name] for name in ("id", *layout.kind.initial("")) if held and name in held}
    return kept | layout.build(cells, held or {}, conventions)
