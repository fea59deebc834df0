"""A kind declares one sort of TMF entity; the rest of `core` works from that declaration."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

from django.db.models import DateTimeField

from core.documents import Document, Path, path_of, same, values_at
from core.documents.shapes import Shape
from core.editions import Edition
from core.errors import Invalid
from core.kinds.links import Reference, Target
from core.models import Entity, VersionedEntity

KINDS: dict[str, "Kind"] = {}


class KindRule(Protocol):
    """The steps that the actions call. A rule subclasses `core.actions.Rule`, which types them."""

    def begin(self) -> None: ...

    def apply(self, batch: Any, writes: list[Any]) -> None: ...

    def saved(self, batch: Any, writes: list[Any]) -> None: ...


@dataclass(frozen=True)
class Allowance:
    """A right that is narrower than change: to change one attribute in one way."""

    right: str
    """With the model's name, the codename of its permission: `suspend_service`."""
    attribute: str
    allows: Callable[[Any, Any], bool]
    """Judges the attribute's old and new value."""
    description: str


@dataclass(eq=False)
class Kind:
    name: str
    """As in URLs: `serviceSpecification`."""
    model: type[Entity]
    shape: Shape
    edition: Edition
    """What is demanded at the doors that name no edition."""
    defaults: Mapping[str, Any]
    """Filled in whenever they are absent."""
    edition_of: Callable[[Document], Edition] | None = None
    """Tells the edition of a document that came from a file or a notification."""
    initial: Callable[[str], Document] = lambda now: {}
    """Filled in at creation, and kept by a replacement that leaves them out."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Single text and date attributes that the model has a field for, besides id and name."""
    references: tuple[Reference, ...] = ()
    own_hrefs: tuple[str, ...] = ()
    """References that the server may write itself, whose href follows the base path."""
    searched: tuple[str, ...] = ("name",)
    identifiers: tuple[str, ...] = ()
    """Attributes whose whole values are looked up, such as phone and serial numbers."""
    derived: Mapping[str, Callable[[Document], Any]] = field(default_factory=dict)
    """Columns that take more than a path."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other spellings of first-level attributes."""
    quoted_kinds: Mapping[Any, tuple[str, ...]] = field(default_factory=dict)
    """Maps a filter on this kind's rows to the kinds whose documents those rows quote. A user who
    may not see all of those kinds sees, and may delete, only the rows `requestedBy` that user."""
    allowances: tuple[Allowance, ...] = ()
    rules: list[KindRule] = field(default_factory=list)
    """Run in order. Apps add theirs in `ready()`, also to the kinds beneath them."""

    def __post_init__(self) -> None:
        KINDS[self.name] = self

    def __repr__(self) -> str:
        return f"<Kind {self.name}>"

    @cached_property
    def is_versioned(self) -> bool:
        return issubclass(self.model, VersionedEntity)

    @cached_property
    def edition_of_record(self) -> Edition:
        fixed = (n for n in self.edition.non_patchable if n in ("id", "href", "lastUpdate"))
        return replace(self.edition, non_patchable=tuple(fixed))

    @cached_property
    def column_names(self) -> dict[Path, str]:
        own = {"id": "public_id", "name": "name", **self.columns}
        if self.is_versioned:
            own |= {"version": "version", "lastUpdate": "updated_at"}
        return {path_of(dotted): column for dotted, column in own.items()}

    @cached_property
    def field_names(self) -> list[str]:
        return [field.attname for field in self.model._meta.concrete_fields]

    @cached_property
    def date_columns(self) -> set[str]:
        fields = self.model._meta.concrete_fields
        return {field.name for field in fields if isinstance(field, DateTimeField)}

    def targets(self, document: Document) -> Iterator[Target]:
        for reference in self.references:
            if reference.path[0] in document:
                yield from reference.targets(document)

    def searched_texts(self, document: Document) -> list[str]:
        return [each for each in _gathered(document, self.searched) if isinstance(each, str)]

    def identifier_values(self, document: Document) -> list[Any]:
        return _gathered(document, self.identifiers)

    def own_path(self, path: Path) -> Path:
        return (self.aliases.get(str(path[0]), path[0]), *path[1:]) if path else path

    def with_own_names(self, document: Document) -> Document:
        renamed = dict(document)
        for alias, name in self.aliases.items():
            if alias not in renamed:
                continue
            value = renamed.pop(alias)
            if renamed.get(name) is None:
                renamed[name] = value
            elif value is not None and not same(renamed[name], value):
                raise Invalid(f"is another name for {name}; send only one of them", alias)
        return renamed


def _gathered(document: Document, dotted_paths: tuple[str, ...]) -> list[Any]:
    return [value for dotted in dotted_paths for value in values_at(document, path_of(dotted))]


def kind_of(model: type[Entity]) -> Kind:
    return next(kind for kind in KINDS.values() if kind.model is model)
