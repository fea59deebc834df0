"""A specification's characteristics, for the admin and the portal."""

from typing import Any

from django.utils.html import format_html

from catalog.characteristics import Characteristic
from core.documents import Document
from ui.pages.cards import Card
from ui.pages.values import render


def characteristics_card(declared: list[Document]) -> Card:
    columns = ["Name", "Type", "Values", "Default", "Rules"]
    return Card("Characteristics", [_characteristic_row(each) for each in declared], columns)


def _characteristic_row(declared: Document) -> list[Any]:
    read = Characteristic({"name": "", **declared})
    values = [*map(read.describe, read.listed.values()), *map(str, read.classes)]
    rules = {
        "mandatory": read.minimum == 1,
        f"at least {read.minimum} values": read.minimum > 1,
        f"up to {read.maximum} values": read.takes_several and read.maximum,
        "other values allowed": values and not read.is_closed,
        str(read.pattern): read.pattern,
        "fixed once active": not read.is_configurable,
        "unique across services": read.is_unique,
        "secret": read.is_secret,
    }
    remarks = " ".join([read.description, *read.prose]).strip()
    cells = (
        format_html('{}<div class="tl-quiet tl-remark">{}</div>', read.name, remarks),
        f"{read.type_name} ({read.unit})" if read.unit else read.type_name,
        values,
        [read.describe(default) for default in read.defaults],
        [rule for rule, holds in rules.items() if holds],
    )
    return [render(cell) if cell else "" for cell in cells]
