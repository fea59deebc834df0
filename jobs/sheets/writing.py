"""Documents as rows. What the plain columns do not tell exactly goes into a last one, as JSON."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from typing_extensions import is_typeddict

from catalog.specifications import Version
from core.documents import Document, csv, decode, encode, same, values_at
from core.documents.shapes import Attribute, Shape
from core.errors import Invalid, TooLarge
from core.kinds import Kind
from jobs.formats import tables
from jobs.formats.tables import Cell
from jobs.sheets.cells import LONGEST_TEXT, UNWRITABLE, Conventions, cell_of
from jobs.sheets.columns import CHARACTERISTICS, KIND, MORE, SERVERS_OWN
from jobs.sheets.rows import CONTINUED

# The rest are still among the other attributes.
MAX_CHARACTERISTIC_COLUMNS = 500
OF_A_REFERENCE = ("id", "name", "version", "role", "startDateTime", "endDateTime")
CHARACTERISTIC = "characteristic."
PLAIN = Conventions()

Parts = Iterable[tuple[Kind, Iterable[Document]]]
Row = dict[str, Cell]


@cache
def _plain_columns(kind: Kind) -> dict[str, dict[str, Attribute]]:
    """By attribute, the types of its sub-attributes; or under "", its own."""
    columns: dict[str, dict[str, Attribute]] = {}
    for name in dict.fromkeys(("id", "name", *kind.shape.names)):
        attribute = kind.shape.attribute((name,))
        if name.startswith("@") or name in (*SERVERS_OWN, "note", CHARACTERISTICS.get(kind.name)):
            continue
        if attribute.type in (str, bool, int) and not attribute.is_array:
            columns[name] = {"": attribute}
        elif is_typeddict(attribute.type) and name != "serviceSpecCharacteristic":
            inner = (each for each in OF_A_REFERENCE if each in Shape(attribute.type).names)
            columns[name] = {each: kind.shape.attribute((name, each)) for each in inner}
    return columns


def _is_exact(cell: Cell, value: Any, attribute: Attribute) -> bool:
    try:
        return cell != "" and same(PLAIN.read(cell, attribute), value)
    except Invalid:
        return False


def flattened(kind: Kind, document: Document) -> Row:
    row: Row = {}
    more, columns = {}, _plain_columns(kind)
    for name, value in document.items():
        inner = columns.get(name, {})
        if "" in inner:
            row[name] = cell_of(value)
            is_told = _is_exact(row[name], value, inner[""])
        else:
            first: Document = next(iter(values_at(value, ())), {}) if inner else {}
            shown = {each: cell_of(first[each]) for each in inner if each in first}
            row |= {f"{name}.{each}": cell for each, cell in shown.items()}
            is_told = (
                bool(shown)
                and shown.keys() == first.keys()
                and value in (first, [first])
                and all(_is_exact(cell, first[e], inner[e]) for e, cell in shown.items())
            )
        if not is_told and name not in SERVERS_OWN:
            more[name] = value
    for entry in document.get(CHARACTERISTICS.get(kind.name, ""), ()):
        if _can_head_a_column(entry.get("name", "")):
            row.setdefault(CHARACTERISTIC + entry["name"], cell_of(entry.get("value")))
    return row | _in_cells(more)


def _can_head_a_column(name: str) -> bool:
    return 0 < len(name) < 200 and cell_of(name) == name and "\n" not in name


def _in_cells(more: Document) -> Row:
    """Excel cuts a longer cell short. The marks keep a piece from being trimmed or run."""
    text = UNWRITABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", encode(more).decode())
    size = 2 * LONGEST_TEXT if text.isascii() else LONGEST_TEXT
    starts = range(0, len(text) if more else 0, size)
    return {
        f"{MORE} {number + 1}" if number else MORE: CONTINUED * (number > 0)
        + text[start : start + size]
        + CONTINUED * (start != starts[-1])
        for number, start in enumerate(starts)
    }


def _table(parts: Parts, spool: IO[bytes], *, with_kind: bool = False) -> Iterator[list[Cell]]:
    """The rows wait on disk until all columns are known."""
    used: dict[str, None] = {}
    plain: dict[str, None] = {KIND: None} if with_kind else {}
    spool.truncate(spool.seek(0))
    for kind, documents in parts:
        for name, inner in _plain_columns(kind).items():
            plain |= {f"{name}.{each}" if each else name: None for each in inner}
        for document in documents:
            row = flattened(kind, document) | ({KIND: kind.name} if with_kind else {})
            if len(used) < tables.MAX_COLUMNS:
                used |= dict.fromkeys(row)
            else:
                used |= {name: None for name in row if not name.startswith(CHARACTERISTIC)}
            spool.write(encode(row) + b"\n")
    header = [
        *(name for name in plain if name in used or name in (KIND, "id", "name")),
        *[name for name in used if name.startswith(CHARACTERISTIC)][:MAX_CHARACTERISTIC_COLUMNS],
        *(name for name in used if name.startswith(MORE)),
    ]
    yield list(header)
    spool.seek(0)
    for line in spool:
        row = decode(line)
        yield [row.get(name, "") for name in header]


def write_csv(parts: Parts, path: Path) -> None:
    parts = list(parts)
    with TemporaryFile() as spool, path.open("wb") as file:
        file.writelines(csv.lines(_table(parts, spool, with_kind=len(parts) > 1)))


def write_workbook(parts: Parts, counts: Mapping[Kind, int], path: Path) -> None:
    for kind, count in counts.items():
        if count >= tables.MAX_ROWS:
            raise TooLarge(
                f"{count:,} {kind.name} rows are past Excel's limit of {tables.MAX_ROWS - 1:,}"
                " rows in a sheet; export as CSV, or narrow the query"
            )
    with TemporaryFile() as spool:
        tables.write_workbook(((part[0].name, _table([part], spool)) for part in parts), path)


def template(version: Version) -> list[list[Cell]]:
    """A header, and a first row with the specification and its defaults."""
    row: Row = dict.fromkeys(("id", "name"), "")
    row |= {
        "state": "active",
        "specification": version.id,
        "specification version": version.version,
    }
    row |= dict.fromkeys(("customer id", "customer name", "address", "startDate"), "")
    for name, characteristic in version.demands.characteristics.items():
        default = characteristic.default()
        row[CHARACTERISTIC + name.strip()] = cell_of(default and default["value"])
    return [list(row), list(row.values())]
