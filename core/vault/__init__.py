"""Keeps secret values apart from the documents, which hold only handles for them."""

from core.vault.reveals import (
    REVEAL,
    adopt_reveals,
    note_reveals,
    reveal,
    reveal_pending,
    secret_names,
)
from core.vault.storage import Named, entries_of, holders_of, opened, seal

__all__ = [
    "REVEAL",
    "Named",
    "adopt_reveals",
    "entries_of",
    "holders_of",
    "note_reveals",
    "opened",
    "reveal",
    "reveal_pending",
    "seal",
    "secret_names",
]
