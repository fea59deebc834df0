"""Keeps secret values apart from the documents, which hold only handles for them."""

from core.vault.reveals import REVEAL, note_reveals, reveal, secret_names
from core.vault.storage import Named, entries_of, holders_of, opened, seal

__all__ = [
    "REVEAL",
    "Named",
    "entries_of",
    "holders_of",
    "note_reveals",
    "opened",
    "reveal",
    "seal",
    "secret_names",
]
