"""Hides attributes of a document from a reader, in answers and in everything that could probe."""

from dataclasses import dataclass, replace
from typing import Any

from core.actors.restoring import not_writable, restored
from core.documents import Document, Path, same, values_at
from core.filters import NOTHING, Filter, all_of, any_of, equals
from core.filters.tree import Compare, Exists, Not, Within, rewrite
from core.kinds.mirrors import mirrored, typed_kinds

PARTIES = "relatedParty"


@dataclass(frozen=True)
class Mask:
    attributes: frozenset[str] = frozenset()
    """Attributes that are hidden whole, at any depth."""
    own_party: str | None = None
    """If set, every related party but this one is hidden, at any depth."""

    def __bool__(self) -> bool:
        return bool(self.attributes) or self.own_party is not None

    def __or__(self, other: "Mask") -> "Mask":
        """Hides what either hides."""
        return Mask(self.attributes | other.attributes, self.own_party or other.own_party)

    def __and__(self, other: "Mask") -> "Mask":
        """Hides what both hide."""
        parties = self.touches(PARTIES) and other.touches(PARTIES)
        own_party = (self.own_party or other.own_party) if parties else None
        return Mask(self.attributes & other.attributes, own_party)

    def touches(self, name: str | int) -> bool:
        return name in self.attributes or (name == PARTIES and self.own_party is not None)

    def touches_path(self, path: Path) -> bool:
        """In some document or other."""
        return self.touches_place(path) or bool(path and self._shown_by_mirrors(path[0]))

    def touches_place(self, path: Path) -> bool:
        """But for what `hidden_mirrors` adds in one document."""
        return self._hides_path(path) or (self.own_party is not None and PARTIES in path)

    def hidden_mirrors(self, document: Document) -> set[str]:
        """The first-level attributes that repeat what is hidden, in a strongly typed entity."""
        hidden: set[str] = set()
        for kind in typed_kinds() if self.attributes else ():
            names = mirrored(kind, document)
            if kind.characteristics in self.attributes:
                hidden.update(names)
            elif self.attributes.intersection(names):
                hidden.add(kind.characteristics)
        return hidden

    def _shown_by_mirrors(self, name: str | int) -> list[Filter]:
        """The documents in which this attribute repeats what is hidden."""
        found: list[Filter] = []
        for kind in typed_kinds() if self.attributes else ():
            entry_name = f"{kind.characteristics}.name"
            if kind.characteristics in self.attributes and kind.is_extension(name):
                found.append(equals(entry_name, str(name)))
            elif name == kind.characteristics:
                hidden = sorted(filter(kind.is_extension, self.attributes))
                found += (all_of([Exists((each,)), equals(entry_name, each)]) for each in hidden)
        return found

    def _hides_path(self, path: Path) -> bool:
        names = [step for step in path if isinstance(step, str)]
        return any(map(self._hides, names, ["", *names]))

    def _hides(self, name: str, parent: str) -> bool:
        """A resource has a `value` of its own, which is another thing than a characteristic's."""
        is_of_characteristic = name == "value" and parent.endswith("haracteristic")
        return name in self.attributes and not is_of_characteristic

    def apply(self, document: Document) -> Document:
        shown: Document = self._shown(document, "") if self else document
        return shown

    def _shown(self, value: Any, parent: str) -> Any:
        if isinstance(value, list):
            return [self._shown(each, parent) for each in value]
        if not isinstance(value, dict):
            return value
        mirrors = self.hidden_mirrors(value)
        shown = {n: e for n, e in value.items() if not (self._hides(n, parent) or n in mirrors)}
        if self.own_party is not None and PARTIES in shown:
            if isinstance(shown[PARTIES], list):
                shown[PARTIES] = list(filter(self._is_own, shown[PARTIES]))
            elif not self._is_own(shown[PARTIES]):
                del shown[PARTIES]
        return {name: self._shown(inner, name) for name, inner in shown.items()}

    def _is_own(self, party: Any) -> bool:
        return isinstance(party, dict) and self.own_party in values_at(party, ("id",))

    def check_writable(self, written: Document, seen: Document) -> None:
        """Whether or not anything is there: a refusal must not tell that."""
        allowed = self.apply(written)
        for name in written.keys() | seen.keys() if self else ():
            due = seen if self.touches(name) else allowed
            if not same(written.get(name), due.get(name)):
                raise not_writable(name)

    def restore(self, written: Document, before: Document) -> Document:
        """Puts what was hidden back into a document that was written without seeing it."""
        self.check_writable(written, seen := self.apply(before))
        return restored(written, seen, before)

    def narrow(self, node: Filter) -> Filter:
        """The filter that finds in a whole document what `node` would find in the masked one."""
        return rewrite(node, self._narrowed) if self else node

    def _narrowed(self, test: Compare | Exists | Within, prefix: Path) -> Filter:
        if self._hides_path(prefix + test.path):
            return NOTHING
        narrowed = self._among_own_parties(test, prefix)
        mirrors = self._shown_by_mirrors(test.path[0]) if test.path else ()
        return all_of([narrowed, Not(any_of(mirrors))]) if mirrors else narrowed

    def _among_own_parties(self, test: Compare | Exists | Within, prefix: Path) -> Filter:
        if self.own_party is None or PARTIES not in test.path:
            return test
        end = test.path.index(PARTIES) + 1
        parties, rest = test.path[:end], test.path[end:]
        # An index on the parties tells of their order.
        if rest and isinstance(rest[0], int):
            return NOTHING
        inner = self._narrowed(replace(test, path=rest), prefix + parties)
        return Within(parties, all_of([equals("id", self.own_party), inner]))


NO_MASK = Mask()
