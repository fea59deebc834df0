"""The catalog as one tree, of the current versions that an actor may see."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from django.db import transaction

from catalog.kinds import CANDIDATE, CATALOG, CATALOG_KINDS, CATEGORY, SPECIFICATION
from core import actions, reading
from core.actors import Actor, Right
from core.actors.views import seen_by
from core.documents import Document
from core.documents.keys import Key, id_in
from core.filters import equals
from core.kinds import Kind
from core.models import Entity
from core.reading.presenters import relative_href

# Deeper categories are reached from their parent's page.
DEEPEST = 30


@dataclass
class Node:
    kind: Kind
    entity: Entity
    within: str = ""
    """The id of the node above."""
    children: list["Node"] = field(default_factory=list)


class Outline:
    def __init__(self, actor: Actor) -> None:
        self._held: dict[Kind, dict[str, Entity]] = {kind: {} for kind in CATALOG_KINDS}
        for kind in (each for each in CATALOG_KINDS if actor.may(Right.VIEW, each)):
            rows = reading.visible(kind, actor).order_by("name", "pk")
            own = rows.defer("document") if kind is SPECIFICATION else rows
            self._held[kind] = {entity.public_id: entity for entity in own}
        self._actor = actor
        self._placed: set[tuple[Kind, str]] = set()
        self.catalogs = self._nodes(CATALOG, self._held[CATALOG])
        categories = self._held[CATEGORY]
        roots = (id for id, e in categories.items() if e.document.get("parentId") not in categories)
        self.loose_categories = self._nodes(CATEGORY, self._unplaced(CATEGORY, roots))
        self.loose_candidates = self._nodes(
            CANDIDATE, self._unplaced(CANDIDATE, self._held[CANDIDATE])
        )
        self.loose_specifications = self._nodes(
            SPECIFICATION, self._unplaced(SPECIFICATION, self._held[SPECIFICATION])
        )

    def _unplaced(self, kind: Kind, ids: Iterable[str]) -> list[str]:
        return [id for id in ids if (kind, id) not in self._placed]

    def _nodes(
        self, kind: Kind, ids: Iterable[str], within: str = "", depth: int = 0
    ) -> list[Node]:
        nodes = [
            Node(kind, self._held[kind][id], within)
            for id in dict.fromkeys(ids)
            if id in self._held[kind]
        ]
        for node in nodes:
            id = node.entity.public_id
            self._placed.add((kind, id))
            for attribute, child_kind in BENEATH[kind] if depth < DEEPEST else ():
                document = seen_by(self._actor, kind, node.entity.document)
                references = document.get(attribute, [])
                references = references if isinstance(references, list) else [references]
                node.children += self._nodes(child_kind, map(id_in, references), id, depth + 1)
        return nodes


BENEATH = {
    CATALOG: [("category", CATEGORY)],
    CATEGORY: [("category", CATEGORY), ("serviceCandidate", CANDIDATE)],
    CANDIDATE: [("serviceSpecification", SPECIFICATION)],
    SPECIFICATION: [],
}


def category_paths(actor: Actor) -> dict[str, str]:
    """By id, each category's name after those of its ancestors."""
    held = {each.public_id: each.document for each in reading.visible(CATEGORY, actor)}

    def path(id: str) -> str:
        names: list[str] = []
        while id in held and len(names) < DEEPEST:
            names.insert(0, held[id]["name"])
            id = held[id].get("parentId", "")
        return " \u203a ".join(names)

    return dict(sorted(((id, path(id)) for id in held), key=lambda each: each[1]))


def _with_category(left: str, joined: str) -> actions.Patch:
    def patch(document: Document) -> Document:
        kept = [each for each in document.get("category", []) if id_in(each) not in (left, joined)]
        new = [{"id": joined, "href": relative_href(CATEGORY.name, Key(joined))}] if joined else []
        return document | {"category": kept + new}

    return patch


def move_candidate(id: str, *, out_of: str, into: str, actor: Actor) -> None:
    actions.update(CANDIDATE, [actions.Edit(Key(id), _with_category(out_of, into))], actor=actor)


@transaction.atomic
def move_category(id: str, *, into: str = "", catalog: str = "", actor: Actor) -> None:
    """Beneath another category, to the top of a catalog, or with neither out of everything."""
    edit = actions.Edit(Key(id), lambda category: category | {"parentId": into or None})
    actions.update(CATEGORY, [edit], actor=actor)
    naming = {each.public_id for each in reading.visible(CATALOG, actor, equals("category.id", id))}
    edits = [actions.Edit(Key(each), _with_category(id, "")) for each in naming - {catalog}]
    if catalog and catalog not in naming:
        edits.append(actions.Edit(Key(catalog), _with_category("", id)))
    if edits:
        actions.update(CATALOG, edits, actor=actor)
