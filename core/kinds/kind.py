"""A kind declares one sort of TMF entity; the rest of `core` works from that declaration."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

from django.db.models import DateTimeField

from core.documents import Document, Path, objects_at, path_of, same, values_at
from core.documents.secrecy import MASK, looks_secret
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


@dataclass(frozen=True)
class PersonalData:
    """For erasure, in a kind that holds more of a party than the reference to it."""

    owners: Callable[[list[Document]], list[Document]]
    """Of a document's related parties, those that it is about."""
    remover: Callable[[], Callable[[Document], Document]]
    """Makes, for one erasure, the function that gives a document without its owners' data."""
    is_in_use: Callable[[Document], bool] | None = None
    """For a kind whose entities end. Until one has, no party that it names can be erased."""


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
    embedded: Mapping[str, str] = field(default_factory=dict)
    """The paths at which a document may hold another entity by value, with that one's kind."""
    characteristics: str = ""
    """The attribute whose entries a specification may mark as secret."""
    searched: tuple[str, ...] = ("name",)
    identifiers: tuple[str, ...] = ()
    """Attributes whose whole values are looked up, such as phone and serial numbers."""
    derived: Mapping[str, Callable[[Document], Any]] = field(default_factory=dict)
    """Columns that take more than a path."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other spellings of first-level attributes."""
    quoted_kinds: Mapping[Any, tuple[str, ...]] = field(default_factory=dict)
    """Maps a filter on this kind's rows to the kinds whose documents those rows quote. A user who
    may not see all of those kinds sees, and may delete, only the rows that the user asked for."""
    transient: tuple[str, ...] = ()
    """Attributes that leave the history when their row is deleted."""
    personal_data: PersonalData | None = None
    allowances: tuple[Allowance, ...] = ()
    rules: list[KindRule] = field(default_factory=list)
    """Run in order. Apps add theirs in `ready()`, also to the kinds beneath them."""
    keepers: list[Callable[[Collection[str]], AbstractContextManager[list[Document]]]] = field(
        default_factory=list
    )
    """Of apps that keep this kind's documents in tables of their own. For a redaction, each gives
    those of these ids, and stores them again as they were changed."""
    finders: list[Callable[[str], Collection[str]]] = field(default_factory=list)
    """Each gives the ids of a keeper's documents in which this JSONPath finds something."""
    other_names: tuple[str, ...] = ()
    """First-level attributes that some edition has, and the shape passes through."""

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

    @cached_property
    def standard_names(self) -> frozenset[str]:
        return frozenset((*self.shape.names, *self.aliases, *self.other_names))

    def is_extension(self, name: str | int) -> bool:
        return isinstance(name, str) and name not in self.standard_names and name[:1] != "@"

    def targets(self, document: Document) -> Iterator[Target]:
        for reference in self.references:
            if reference.path[0] in document:
                yield from reference.targets(document)

    @cached_property
    def embedded_kinds(self) -> list["Kind"]:
        return [KINDS[name] for name in dict.fromkeys(self.embedded.values())]

    def embedded_in(
        self, document: Document, place: Path = ()
    ) -> Iterator[tuple[Path, "Kind", Document]]:
        """The references that may be copies, at any depth, each before those within it."""
        for dotted, name in self.embedded.items():
            for own_place, related in objects_at(document, path_of(dotted), place):
                yield own_place, KINDS[name], related
                yield from KINDS[name].embedded_in(related, own_place)

    def embedded_at(self, path: Path) -> "Kind | None":
        """The kind whose copies this path leads to."""
        kind, names = self, []
        for step in (each for each in path if isinstance(each, str)):
            names.append(step)
            if name := kind.embedded.get(".".join(names)):
                kind, names = KINDS[name], []
        return kind if any(isinstance(each, str) for each in path) and not names else None

    def searched_texts(self, document: Document) -> list[str]:
        return [each for each in _gathered(document, self.searched) if isinstance(each, str)]

    def identifier_values(self, document: Document) -> list[Any]:
        """Without secrets, and without the values whose names look like those of secrets."""
        return [
            value
            for *outer, last in map(path_of, self.identifiers)
            for _, holder in objects_at(document, tuple(outer))
            if not (outer and looks_secret(holder.get("name")))
            for value in values_at(holder, (last,))
            if not (type(value) is str and value.startswith(MASK))
        ]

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
