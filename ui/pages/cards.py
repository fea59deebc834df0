"""Lays a document out as cards: its single attributes in one, and each list in a table."""

from dataclasses import dataclass
from typing import Any

from django.utils.safestring import SafeString

from core.documents import Document
from ui.pages.values import label, render

# Left out of tables, where they repeat on every row. The page's JSON still has them.
TECHNICAL = ("@type", "@baseType", "@schemaLocation", "@referredType", "topicRef")
LEADING = ("name", "id", "role", "relationshipType", "value")


@dataclass(frozen=True)
class Card:
    title: str
    rows: list[list[Any]]
    columns: list[str] | None = None
    """None for a card of label and value pairs."""

    total: int | None = None
    """If the rows are only the first."""
    html: str = ""

    @classmethod
    def of_values(cls, title: str, rows: list[list[Any]], columns: list[str]) -> "Card":
        return cls(title, [[render(value) for value in row] for row in rows], columns)

    @classmethod
    def of_pairs(cls, title: str, pairs: dict[str, Any]) -> "Card":
        """Leaves out what has no value."""
        return cls(title, [[name, render(value)] for name, value in pairs.items() if value])


def is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(e, dict) for e in value)


def details(document: Document, order: list[str]) -> Card:
    names = sorted(document, key=lambda name: order.index(name) if name in order else len(order))
    shown = (name for name in names if not is_table(document[name]) and document[name] != [])
    return Card("Details", [[label(name), render(document[name], name)] for name in shown])


def table(name: str, elements: list[Document]) -> Card:
    rows = [_flattened(element) for element in elements]
    present = dict.fromkeys(column for row in rows for column in row)
    if not present:
        return Card.of_values(label(name), [[row] for row in rows], ["Content"])
    columns = [column for column in LEADING if column in present]
    columns += [column for column in present if column not in LEADING]
    cells = [[render(row[c], c) if c in row else SafeString() for c in columns] for row in rows]
    return Card(label(name), cells, [label(column) for column in columns])


def _flattened(element: Document) -> Document:
    """A reference within the element, as in a relationship, spreads over the row."""
    row: Document = {}
    for name, value in element.items():
        is_reference = name != "value" and isinstance(value, dict) and "id" in value
        row |= (
            value
            if is_reference and not value.keys() & element.keys() - {*TECHNICAL}
            else {name: value}
        )
    dropped = {*TECHNICAL, "href"} if "id" in row else set(TECHNICAL)
    return {name: value for name, value in row.items() if name not in dropped} or row
