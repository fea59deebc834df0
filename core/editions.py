"""What one edition of an API demands of a kind's documents."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from core.documents import Document, Path, fingerprint, objects_at, path_of, same, spell, values_at
from core.errors import Fault


@dataclass(frozen=True)
class Mandatory:
    """Each object at `context` needs the attribute, or one of them if `names` says "a or b"."""

    names: str
    context: str = ""
    may_be_blank: bool = False

    @cached_property
    def alternatives(self) -> list[Path]:
        return [path_of(name) for name in self.names.split(" or ")]

    def lacking(self, document: Document) -> Iterator[tuple[Path, Document]]:
        for place, holder in objects_at(document, path_of(self.context)):
            if not any(self._has(holder, path) for path in self.alternatives):
                yield place, holder

    def _has(self, holder: Document, path: Path) -> bool:
        if self.may_be_blank:
            return path[0] in holder
        return any(value != "" for value in values_at(holder, path))

    def faults(self, document: Document, before: Document | None) -> Iterator[Fault]:
        """What was lacking already passes, since another edition may have allowed it."""
        lacking = list(self.lacking(document))
        if lacking and before is not None:
            excused = {fingerprint(holder) for _, holder in self.lacking(before)}
            if excused and not self.context:
                return
            lacking = [each for each in lacking if fingerprint(each[1]) not in excused]
        for place, _ in lacking:
            names = " or ".join(spell((*place, *path)) for path in self.alternatives)
            yield Fault("is mandatory", names)


@dataclass(frozen=True, eq=False)
class Edition:
    mandatory: tuple[Mandatory, ...] = ()
    non_patchable: tuple[str, ...] = ("id", "href")
    initial: Mapping[str, Any] = field(default_factory=dict)
    """Filled in at creation, on top of the kind's own defaults."""
    always_selected: tuple[str, ...] = ("id", "href")
    """What an answer has, whatever `fields=` names."""

    def missing(self, document: Document, before: Document | None = None) -> list[Fault]:
        return [fault for rule in self.mandatory for fault in rule.faults(document, before)]

    def tampered(self, document: Document, before: Document) -> list[Fault]:
        return [
            Fault("cannot be changed; leave it out or send it back as it is", name)
            for name in self.non_patchable
            if not same(document.get(name) or None, before.get(name) or None)
        ]
