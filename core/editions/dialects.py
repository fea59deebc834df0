"""Pure translations between the stored form of a document and the form of one edition."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from core.documents import Document, Path

Completion = Callable[[Document, str], None]
"""Adds to an object what an edition's contract demands. Is also given the server's root URL."""
REFERENCE = ("id", "href", "name", "@referredType")


@dataclass(frozen=True)
class Nest:
    """One form has a reference's attributes in an object of their own, and the other flat."""

    wrapper: str
    is_stored_nested: bool
    outer_type: str
    inner_type: str
    flat_types: tuple[str, ...] = ()

    def nested(self, flat: Document) -> Document:
        inner = flat.get(self.wrapper, {})
        if not isinstance(inner, dict):
            return flat
        moved = {name: flat[name] for name in REFERENCE if name in flat and name not in inner}
        rest = {name: value for name, value in flat.items() if name not in moved}
        if not (inner or moved):
            return rest
        if rest.get("@type", self.outer_type) in (self.outer_type, *self.flat_types):
            rest["@type"] = self.outer_type
        return rest | {self.wrapper: {"@type": self.inner_type, **inner, **moved}}

    def flat(self, nested: Document) -> Document:
        """Leaves out the types that `nested` would put back."""
        if not isinstance(inner := nested.get(self.wrapper), dict):
            return nested
        moved = {name: inner[name] for name in REFERENCE if name in inner and name not in nested}
        usual = ("@type", self.inner_type) if moved else None
        left = {name: v for name, v in inner.items() if name not in moved and (name, v) != usual}
        flat = {
            n: v
            for n, v in nested.items()
            if n != self.wrapper and (n, v) != ("@type", self.outer_type)
        }
        return flat | moved | ({self.wrapper: left} if left or not moved else {})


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

    @cached_property
    def stored_names(self) -> dict[str, str]:
        return {**self.aliases, **{own: stored for stored, own in self.renamed.items()}}

    def shown(self, stored: Any, root_url: str) -> Any:
        if isinstance(stored, list):
            return [self.shown(each, root_url) for each in stored]
        if not isinstance(stored, dict):
            return stored
        shown = dict(stored)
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

    def stored_paths(self, path: Path) -> list[Path]:
        """Where the stored form may have what the edition has at this path."""
        if not path:
            return [path]
        first, rest = path[0], path[1:]
        if isinstance(first, int):
            return [(first, *each) for each in self.stored_paths(rest)]
        if self.nest and self.nest.is_stored_nested and first in REFERENCE:
            return [(self.nest.wrapper, *path), path]
        if self.nest and not self.nest.is_stored_nested and first == self.nest.wrapper:
            return [rest if not rest or rest[0] in REFERENCE else path]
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
            return rest if not rest or rest[0] in REFERENCE else path
        if self.nest and not self.nest.is_stored_nested and first in REFERENCE:
            return (self.nest.wrapper, *path)
        rest = rest[1:] if first in self.single and rest and isinstance(rest[0], int) else rest
        return (
            self.renamed.get(first, first),
            *(self.inner[first].shown_path(rest) if first in self.inner else rest),
        )
