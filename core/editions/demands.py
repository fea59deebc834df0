"""What one edition of an API demands of a kind's documents."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from core.documents import Document, Path, fingerprint, objects_at, path_of, spell, values_at
from core.errors import Fault


@dataclass(frozen=True)
class Mandatory:
    """Each object at `context` needs the attribute, or one of them if `names` says "a or b"."""

    names: str
    context: str = ""
    may_be_blank: bool = False
    optional_elsewhere: bool = False
    """Whether another edition does without it, so that a server's own records may lack it."""

    @cached_property
    def alternatives(self) -> list[Path]:
        return [path_of(name) for name in self.names.split(" or ")]

    @cached_property
    def context_path(self) -> Path:
        return path_of(self.context)

    def lacking(self, document: Document) -> list[tuple[Path, Document]]:
        holders = objects_at(document, self.context_path)
        return [each for each in holders if not self._is_met(each[1])]

    def _is_met(self, holder: Any) -> bool:
        for path in self.alternatives:
            if self.may_be_blank:
                is_met = path[0] in holder
            elif len(path) == 1 and isinstance(text := holder.get(path[0]), str):
                is_met = text != ""
            else:
                is_met = any(value != "" for value in values_at(holder, path))
            if is_met:
                return True
        return False

    def blanks(self, document: Document, before: Document | None) -> Iterator[Fault]:
        """Where spaces alone stand for it, unless they were stored so."""
        if found := self._blank(document):
            stored = {fingerprint(self._values(holder)) for _, holder in self._blank(before or {})}
            for place, holder in found:
                if fingerprint(self._values(holder)) not in stored:
                    yield Fault("is mandatory, and has only spaces", self._names_at(place))

    def _blank(self, document: Document) -> list[tuple[Path, Document]]:
        holders = () if self.may_be_blank else objects_at(document, self.context_path)
        return [each for each in holders if self._is_blank(each[1])]

    def _is_blank(self, holder: Document) -> bool:
        is_blank = False
        for path in self.alternatives:
            for value in values_at(holder, path):
                if not isinstance(value, str) or (value and not value.isspace()):
                    return False
                is_blank |= value != ""
        return is_blank

    def _values(self, holder: Document) -> list[Any]:
        return [values_at(holder, path) for path in self.alternatives]

    def _names_at(self, place: Path) -> str:
        return " or ".join(spell((*place, *path)) for path in self.alternatives)

    def is_excusable(self, document: Document) -> bool:
        """Under leniency. A server's own record says its `@type`; a row that was typed does not."""
        return bool(self.context) or (self.optional_elsewhere and "@type" in document)

    def faults(self, document: Document, before: Document | None) -> Iterator[Fault]:
        """What was lacking already passes, since another edition may have allowed it."""
        lacking = self.lacking(document)
        if lacking and before is not None:
            excused = {fingerprint(holder) for _, holder in self.lacking(before)}
            if excused and not self.context:
                return
            lacking = [each for each in lacking if fingerprint(each[1]) not in excused]
        for place, _ in lacking:
            yield Fault("is mandatory", self._names_at(place))
