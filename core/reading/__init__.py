"""Finds, lists, searches and presents entities, always through the actor's row filter."""

from core.reading.rows import (
    Lock,
    find,
    get,
    mark_superseded,
    not_found,
    searching,
    versions_of,
    visible,
)

__all__ = [
    "Lock",
    "find",
    "get",
    "mark_superseded",
    "not_found",
    "searching",
    "versions_of",
    "visible",
]
