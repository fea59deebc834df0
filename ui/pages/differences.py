"""Two documents side by side, in rows that people can read."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.utils.safestring import SafeString

from core.documents import Document, encode, same
from core.documents.secrecy import is_handle
from core.editions import MARK
from ui.pages.cards import is_table
from ui.pages.values import label, render

SERVERS_OWN = ("href", "lastUpdate", MARK)
ABSENT: Any = object()
SHORT_NAMES = {
    "serviceSpecCharacteristic": "Characteristic",
    "serviceSpecCharacteristicValue": "Value",
    "serviceCharacteristic": "Characteristic",
    "resourceCharacteristic": "Characteristic",
}


class Difference(NamedTuple):
    steps: tuple[str, ...]
    old: Any
    new: Any
    attribute: str = ""

    @property
    def title(self) -> str:
        return " \u203a ".join(self.steps)

    @property
    def is_change(self) -> bool:
        return not same(self.old, self.new)

    @property
    def before(self) -> SafeString:
        return SafeString() if self.old is ABSENT else render(self.old, self.attribute)

    @property
    def after(self) -> SafeString:
        return SafeString() if self.new is ABSENT else render(self.new, self.attribute)


def side_by_side(before: Document, after: Document) -> list[Difference]:
    old, new = ({n: v for n, v in each.items() if n not in SERVERS_OWN} for each in (before, after))
    return list(_rows(old, new, ()))


def differences(before: Document, after: Document) -> list[Difference]:
    return [row for row in side_by_side(before, after) if row.is_change]


def _rows(old: Any, new: Any, steps: tuple[str, ...], attribute: str = "") -> Iterator[Difference]:
    if isinstance(old, dict) and isinstance(new, dict) and (old or new):
        for name in sorted(old | new, key=lambda name: name != "name"):
            inner = (*steps, SHORT_NAMES.get(name) or label(name))
            yield from _rows(old.get(name, ABSENT), new.get(name, ABSENT), inner, name)
    elif all(each in ([], ABSENT) or is_table(each) for each in (old, new)) and (
        is_table(old) or is_table(new)
    ):
        yield from _element_rows(_by_title(old), _by_title(new), steps)
    else:
        yield Difference(steps, old, new, attribute)


def _element_rows(old: Document, new: Document, steps: tuple[str, ...]) -> Iterator[Difference]:
    """Elements are paired by name or id, so that one insertion is one row."""
    for title in new | old:
        own = (*steps[:-1], f"{steps[-1]} {title}")
        pair = old.get(title, ABSENT), new.get(title, ABSENT)
        yield from [Difference(own, *pair)] if same(*pair) else _rows(*pair, own)
    orders = [[title for title in one if title in other] for one, other in ((old, new), (new, old))]
    if orders[0] != orders[1]:
        yield Difference((*steps, "Order"), orders[0], orders[1])


def _by_title(elements: Any) -> Document:
    titled: Document = {}
    for number, element in enumerate(() if elements is ABSENT else elements, 1):
        key = next((element[n] for n in ("id", "name", "value") if n in element), number)
        key = element["name"] if {"name", "value"} <= element.keys() else key
        key = key.get("alias") or key.get("value", number) if isinstance(key, dict) else key
        key = number if is_handle(key) else key
        title = (key if isinstance(key, str) else encode(key).decode())[:80]
        titled[f"{title} ({number})" if title in titled else title] = element
    return titled
