"""A service's characteristics in the words and units of its specification."""

from typing import Any

from catalog.specifications import held_versions
from core.documents import Document
from inventory.conformance import CHARACTERISTICS
from inventory.rules.specification import bound_version
from ui.pages.values import label


def described(services: list[Document]) -> list[list[tuple[str, Any]]]:
    """For each service, the label and the value of each characteristic."""
    held = held_versions({each.get("serviceSpecification", {}).get("id", "") for each in services})
    descriptions = []
    for service in services:
        version = bound_version(service, held)
        declared = version.demands.characteristics if version else {}
        entries = ((e.get("name", ""), e.get("value")) for e in service.get(CHARACTERISTICS, []))
        descriptions.append(
            [
                (label(name), declared[name].describe(value) if name in declared else value)
                for name, value in entries
            ]
        )
    return descriptions
