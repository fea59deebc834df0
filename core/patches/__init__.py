"""The ways to change a document. A patch is a function from the document to its successor."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from core.documents import Document

Patch = Callable[[Document], Any]
"""Is given a copy, which it may alter."""


@dataclass(frozen=True)
class Naming:
    """A patch that tells which first-level attributes it names, and so in which spelling."""

    patch: Patch
    names: Collection[str]

    def __call__(self, document: Document) -> Any:
        return self.patch(document)
