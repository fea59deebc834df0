"""Pure translations between the stored form of a document and the form of one edition."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from core.documents import Document, Path
from core.editions.nests import REFERENCE as REFERENCE
from core.editions.nests import Nest as Nest

Completion = Callable[[Document, str], None]
"""Adds to an object what an edition's contract demands. Is also given the server's root URL."""


@dataclass(frozen=True, eq=False)
class Dialect:
    """For one object of a document. Everything that it does not name passes through."""

    renamed: Mapping[str, str] = field(default_factory=dict)
    """The edition's name for each stored one."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Further names that are read, each with the stored one."""
    inner: Mapping[str, "Dialect"] = field(default_factory=dict)
    """For the object, or each element, under a stored name."""
    single: tuple[str, ...] = ()
    """Stored arrays of which the edition has room for one element."""
    values: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The edition's spelling of stored values."""
    nest: Nest | None = None
    complete: tuple[Completion, ...] = ()
    stored_by: Nest | None = None
    """For an edition that spells it as it is stored: how the other editions' writes get there."""

    @cached_property
    def stored_names(self) -> dict[str, str]:
        return {**self.aliases, **{own: stored for stored, own in self.renamed.items()}}

    def shown(self, stored: Any, root_url: str) -> Any:
        if isinstance(stored, list):
            return [self.shown(each, root_url) for each in stored]
        if not isinstance(stored, dict):
            return stored
        shown = dict(self.stored_by.settled(stored) if self.stored_by else stored)
        for name in self.inner.keys() & shown.keys():
            shown[name] = self.inner[name].shown(shown[name], root_url)
        for name in (each for each in self.single if isinstance(shown.get(each), list)):
            elements = shown.pop(name)
            shown |= {name: elements[0]} if elements else {}
        for name, spellings in self.values.items():
            if isinstance(shown.get(name), str):
                shown[name] = spellings.get(shown[name], shown[name])
        if self.nest and self.nest.is_stored_nested:
            shown = self.nest.flat(shown)
        for complete in self.complete:
            complete(shown, root_url)
        if self.nest and not self.nest.is_stored_nested:
            shown = self.nest.nested(shown)
        for name in self.renamed.keys() & shown.keys():
            shown[self.renamed[name]] = shown.pop(name)
        return shown

    def stored(self, sent: Any) -> Any:
        """Takes anything, since the shape is checked only afterwards."""
        if isinstance(sent, list):
            return [self.stored(each) for each in sent]
        if not isinstance(sent, dict):
            return sent
        stored = dict(sent)
        for own, name in self.stored_names.items():
            if own in stored and stored.get(name) is None:
                stored[name] = stored.pop(own)
        if self.nest:
            stored = (
                self.nest.nested(stored) if self.nest.is_stored_nested else self.nest.flat(stored)
            )
        for name, spellings in self.values.items():
            sent_as = str(stored.get(name)).casefold()
            for value in (v for v, own in spellings.items() if str(own).casefold() == sent_as):
                stored[name] = value
        for name in (each for each in self.single if isinstance(stored.get(each), dict)):
            stored[name] = [stored[name]]
        for name in self.inner.keys() & stored.keys():
            stored[name] = self.inner[name].stored(stored[name])
        return stored

    def settled(self, stored: Any) -> Any:
        """In today's stored form."""
        if isinstance(stored, list):
            return [self.settled(each) for each in stored]
        if not isinstance(stored, dict):
            return stored
        inner = {n: self.inner[n].settled(stored[n]) for n in self.inner.keys() & stored.keys()}
        nest = self.nest or self.stored_by
        return nest.settled(stored | inner) if nest else stored | inner

    def stored_paths(self, path: Path) -> list[Path]:
        """Where the stored form may have what the edition has at this path."""
        if not path:
            return [path]
        first, rest = path[0], path[1:]
        if isinstance(first, int):
            return [(first, *each) for each in self.stored_paths(rest)]
        if nest := self.nest or self.stored_by:
            is_shown_nested = nest.is_stored_nested != (nest is self.nest)
            if not is_shown_nested and nest.may_move(first):
                return nest.stored_paths(path)
            if is_shown_nested and first == nest.wrapper and rest and nest.may_move(rest[0]):
                return nest.stored_paths(rest) if self.nest or nest.moves(rest[0]) else [path]
            if self.nest and is_shown_nested and path == (nest.wrapper,):
                return [()]
        name = self.stored_names.get(first, first)
        return [
            (name, *each)
            for each in (self.inner[name].stored_paths(rest) if name in self.inner else [rest])
        ]

    def shown_path(self, path: Path) -> Path:
        if not path:
            return path
        first, rest = path[0], path[1:]
        if isinstance(first, int):
            return (first, *self.shown_path(rest))
        if self.nest and self.nest.is_stored_nested and first == self.nest.wrapper:
            return rest if not rest or self.nest.moves(rest[0]) else path
        if self.nest and not self.nest.is_stored_nested and self.nest.moves(first):
            return (self.nest.wrapper, *path)
        rest = rest[1:] if first in self.single and rest and isinstance(rest[0], int) else rest
        return (
            self.renamed.get(first, first),
            *(self.inner[first].shown_path(rest) if first in self.inner else rest),
        )
