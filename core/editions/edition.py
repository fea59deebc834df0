from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from core.documents import Document, Path, same
from core.editions.demands import Mandatory
from core.editions.dialects import Dialect
from core.errors import Fault

# A stored document has this attribute once an edition other than its own has written it.
MARK = "@trunklineEdition"
LATER = "v4"


@dataclass(frozen=True, eq=False)
class Edition:
    """Attributes are named as they are stored. Without dialects it is for Trunkline's own use."""

    mandatory: tuple[Mandatory, ...] = ()
    non_patchable: tuple[str, ...] = ("id", "href")
    initial: Mapping[str, Any] = field(default_factory=dict)
    """Filled in at creation, on top of the kind's own defaults."""
    always_selected: tuple[str, ...] = ("id", "href")
    """What an answer has, whatever `fields=` names."""
    dialect: Dialect | None = None
    of_marked: Dialect | None = None
    """In place of `dialect` for what another edition wrote, which may lack what this one needs."""
    later: Dialect | None = None
    """The second spelling of a shared path."""
    mark: str = ""

    @property
    def has_dialect(self) -> bool:
        return bool(self.dialect or self.of_marked)

    def dialect_for(self, stored: Document, names: Collection[str] = ()) -> Dialect | None:
        """`names` are the first-level attributes that a write mentions."""
        mark = stored.get(MARK)
        if self.later and self.later.renamed.keys().isdisjoint(names):
            is_told = not self.later.stored_names.keys().isdisjoint(names)
            if is_told or mark == LATER:
                return self.later
        return (self.of_marked or self.dialect) if mark else self.dialect

    def mark_after(self, stored: Document, names: Collection[str]) -> str:
        """Only a write that tells a spelling changes the one that a shared path answers in."""
        mark: str = stored.get(MARK, "") if self.has_dialect else ""
        if self.later and self.dialect_for(stored, names) is self.later:
            return LATER
        if self.later and mark == LATER:
            return "R18.5"
        return mark if mark == LATER else self.mark or mark

    def stored_paths(self, path: Path) -> list[Path]:
        dialect = self.later or self.dialect
        paths = dialect.stored_paths(path) if dialect else [path]
        marked = self.of_marked.stored_paths(path) if self.of_marked and not self.later else ()
        return list(dict.fromkeys([*paths, *marked]))

    def shown_paths(self, path: Path) -> list[Path]:
        """Every way in which an answer may spell what a client means by this path."""
        stored = self.stored_paths(path)
        dialect = self.later or self.dialect
        return [
            path,
            *(stored if self.later else ()),
            *(map(dialect.shown_path, stored) if dialect else ()),
        ]

    def missing(
        self, document: Document, before: Document | None = None, *, lenient: bool = False
    ) -> tuple[list[Fault], list[Fault]]:
        """The faults that refuse the document, and those that leniency excuses."""
        found: tuple[list[Fault], list[Fault]] = [], []
        for rule in self.mandatory:
            if not rule.context or rule.context_path[0] in document:
                for fault in rule.faults(document, before):
                    found[lenient and rule.is_excusable(document)].append(fault)
                found[lenient].extend(rule.blanks(document, before))
        return found

    def tampered(self, document: Document, before: Document) -> list[Fault]:
        return [
            Fault("cannot be changed; leave it out or send it back as it is", name)
            for name in self.non_patchable
            if not same(document.get(name) or None, before.get(name) or None)
        ]
