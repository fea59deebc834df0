"""Turns stored documents into what one actor sees at one base path, and back."""

from dataclasses import dataclass, replace
from functools import cached_property

from core.actors import Actor
from core.actors.views import seen_by
from core.documents import Document, Path, clone, nested_objects
from core.documents.keys import Key
from core.documents.roots import root_url_of
from core.editions import MARK, Dialect, Edition
from core.kinds import Kind
from core.models import Entity

# The hrefs in references that the server writes itself are stored relative to the base path.
RELATIVE = "."


def relative_href(kind_name: str, key: Key) -> str:
    return f"{RELATIVE}/{kind_name}/{key.address}"


@dataclass(frozen=True)
class Presenter:
    kind: Kind
    actor: Actor
    base_url: str = RELATIVE
    own_edition: Edition | None = None

    @classmethod
    def of_record(cls, kind: Kind, actor: Actor) -> "Presenter":
        """For those who keep the record itself, and may change what no patch of the API may."""
        return cls(kind, actor, own_edition=kind.edition_of_record)

    @cached_property
    def with_handles(self) -> "Presenter":
        """For comparing two states: a secret that has changed then differs, without showing."""
        return replace(self, actor=replace(self.actor, sees_handles=True))

    @property
    def edition(self) -> Edition:
        return self.own_edition or self.kind.edition

    def href(self, key: Key) -> str:
        return f"{self.base_url}/{self.kind.name}/{key.address}"

    def href_of(self, entity: Entity) -> str:
        return self._href_of(entity.document, entity.superseded)

    def _href_of(self, document: Document, superseded: bool) -> str:
        """Names the version unless the id alone leads to it."""
        return self.href(Key(document["id"], document["version"] if superseded else ""))

    def show(self, entity: Entity) -> Document:
        return self.show_version(entity.document, superseded=entity.superseded)

    def show_version(self, document: Document, *, superseded: bool) -> Document:
        return self.show_document(document, self._href_of(document, superseded))

    def show_document(self, document: Document, href: str) -> Document:
        return self.in_dialect(self.as_stored(document, href), self.edition.dialect_for(document))

    def in_dialect(self, document: Document, dialect: Dialect | None) -> Document:
        if dialect is None:
            return document
        shown: Document = dialect.shown(document, self.root_url)
        shown.pop(MARK, None)
        return shown

    @cached_property
    def root_url(self) -> str:
        return root_url_of(self.base_url)

    def stored_paths(self, path: Path) -> list[Path]:
        return self.edition.stored_paths(self.kind.own_path(path))

    def as_stored(self, document: Document, href: str) -> Document:
        """What the actor sees, still in the spelling of the stored form."""
        visible = seen_by(self.actor, self.kind, document)
        shown = {"id": document["id"], "href": href, **visible}
        return self._rebased(shown, RELATIVE, self.base_url)

    def stored(self, shown: Document) -> Document:
        document = {name: value for name, value in shown.items() if name != "href"}
        return self._rebased(document, self.base_url, RELATIVE)

    def _rebased(self, document: Document, old: str, new: str) -> Document:
        if old == new or not self.kind.own_hrefs:
            return document
        for name in {dotted.partition(".")[0] for dotted in self.kind.own_hrefs} & document.keys():
            document[name] = clone(document[name])
        for reference in nested_objects(document, self.kind.own_hrefs):
            href = reference.get("href")
            if isinstance(href, str) and href.startswith(f"{old}/"):
                reference["href"] = new + href.removeprefix(old)
        return document
