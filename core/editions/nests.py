"""A party or a place: flat beside its role in one edition, and one level down in another."""

from dataclasses import dataclass

from core.documents import Document, Path, places

REFERENCE = ("id", "href", "name", "@referredType")


@dataclass(frozen=True)
class Nest:
    """One form has a reference's attributes in an object of their own, and the other flat."""

    wrapper: str
    is_stored_nested: bool
    outer_type: str
    inner_type: str
    flat_types: tuple[str, ...] = ()
    takes_values: bool = False
    """Whether a whole place may stand for the reference. All of it moves then, but its role."""

    def nested(self, flat: Document) -> Document:
        if not isinstance(flat.get(self.wrapper), dict) and self._is_value(flat):
            return self._value_nested(flat)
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
        if self._is_value(inner) and (value := self._value_flat(nested, inner)):
            return value
        moved = {name: inner[name] for name in REFERENCE if name in inner and name not in nested}
        usual = ("@type", self.inner_type) if moved else None
        left = {name: v for name, v in inner.items() if name not in moved and (name, v) != usual}
        flat = {
            n: v
            for n, v in nested.items()
            if n != self.wrapper and (n, v) != ("@type", self.outer_type)
        }
        return flat | moved | ({self.wrapper: left} if left or not moved else {})

    def settled(self, stored: Document) -> Document:
        """The first release stored a value as it came, and moved only its id, href and name."""
        if self.is_stored_nested:
            return self.nested(self.flat(stored)) if self._is_value(stored) else stored
        inner = stored.get(self.wrapper)
        is_value = isinstance(inner, dict) and self._is_value(inner)
        return self.flat(self.nested(stored)) if is_value else stored

    def moves(self, name: str | int) -> bool:
        """Whether an attribute of this name always lies with its target."""
        return name in REFERENCE or (self.takes_values and name in places.ATTRIBUTES)

    def stored_paths(self, flat: Path) -> list[Path]:
        """Where an attribute of the target may lie, with the likeliest place first."""
        nested = (self.wrapper, *flat)
        if flat[0] in REFERENCE:
            return [nested, flat] if self.is_stored_nested else [flat]
        return [nested, flat] if self.is_stored_nested and self.moves(flat[0]) else [flat, nested]

    def may_move(self, name: str | int) -> bool:
        return name in REFERENCE or (self.takes_values and name not in ("role", self.wrapper))

    def _is_value(self, place: Document) -> bool:
        return self.takes_values and bool(places.type_of_value(place))

    def _value_nested(self, flat: Document) -> Document:
        inner = {name: value for name, value in flat.items() if name != "role"}
        if inner.get("@type") in (self.outer_type, *self.flat_types):
            del inner["@type"]
        if not self.is_stored_nested:
            # Only in what is shown, since nothing that is made up is stored.
            inner.setdefault("@type", places.type_of_value(flat))
        role = {"role": flat["role"]} if "role" in flat else {}
        return role | {"@type": self.outer_type, self.wrapper: inner}

    def _value_flat(self, nested: Document, inner: Document) -> Document | None:
        """None if that would be stored, and could not be nested again as it was."""
        outer = {
            name: value
            for name, value in nested.items()
            if name != self.wrapper and (name, value) != ("@type", self.outer_type)
        }
        is_plain = outer.keys() <= {"role"} and inner.get("@type") not in self.flat_types
        collides = "role" in inner or isinstance(inner.get(self.wrapper), dict)
        if collides or not (is_plain or self.is_stored_nested):
            return None
        return outer | inner
