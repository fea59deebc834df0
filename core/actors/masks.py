"""Hides attributes of a document from a reader, in answers and in everything that could probe."""

from dataclasses import dataclass, replace

from core.documents import Document, Path, same
from core.errors import Forbidden
from core.filters import NOTHING, Filter, all_of, equals
from core.filters.tree import Compare, Exists, Within, rewrite

PARTIES = "relatedParty"


@dataclass(frozen=True)
class Mask:
    attributes: frozenset[str] = frozenset()
    """First-level attributes that are hidden whole."""
    own_party: str | None = None
    """If set, every related party but this one is hidden."""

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

    def apply(self, document: Document) -> Document:
        if not self:
            return document
        shown = {name: value for name, value in document.items() if name not in self.attributes}
        if self.own_party is not None and PARTIES in shown:
            shown[PARTIES] = [each for each in shown[PARTIES] if each.get("id") == self.own_party]
        return shown

    def restore(self, written: Document, before: Document) -> Document:
        """Puts what was hidden back into a document that was written without seeing it."""
        if not self:
            return written
        seen = self.apply(before)
        for name in written.keys() | before.keys():
            if self.touches(name) and not same(written.get(name), seen.get(name)):
                raise Forbidden("your roles do not allow you to write it", name)
        return written | {name: value for name, value in before.items() if self.touches(name)}

    def narrow(self, node: Filter) -> Filter:
        """The filter that finds in a whole document what `node` would find in the masked one."""
        return rewrite(node, self._narrowed) if self else node

    def _narrowed(self, test: Compare | Exists | Within, prefix: Path) -> Filter:
        if prefix or not test.path:
            return test
        name, rest = test.path[0], test.path[1:]
        # An index on the root is the root again, and one on the parties tells of their order.
        if isinstance(name, int) or name in self.attributes:
            return NOTHING
        if name != PARTIES or self.own_party is None:
            return test
        if rest and isinstance(rest[0], int):
            return NOTHING
        return Within((PARTIES,), all_of([equals("id", self.own_party), replace(test, path=rest)]))


NO_MASK = Mask()
