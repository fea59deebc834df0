"""The ways to change a document. A patch is a function from the document to its successor."""

from collections.abc import Callable
from typing import Any

from core.documents import Document

Patch = Callable[[Document], Any]
"""Is given a copy, which it may alter."""
