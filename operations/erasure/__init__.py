"""Erases a party: what tells of the person goes, and ids, states and dates stay."""

from operations.erasure.action import erase, preview, require_rights

__all__ = ["erase", "preview", "require_rights"]
