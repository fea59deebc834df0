"""Launches a specification and offers it in a category, in one step."""

from django.db import transaction

from catalog.kinds import CANDIDATE, CATEGORY, SPECIFICATION
from catalog.specifications import WITHDRAWN
from core import actions, reading
from core.actors import Actor, Right
from core.documents import Document
from core.documents.keys import Key, id_in
from core.errors import Invalid
from core.filters import equals
from core.kinds import Kind
from core.models import Entity
from core.patches.merge import merge_patch
from core.reading.presenters import relative_href

LAUNCHED = {"lifecycleStatus": "Launched"}
WAY_TO_LAUNCHED = ("In Study", "In Design", "In Test", "Active", "Launched")
# A draft is not launched past its test.
READY = WAY_TO_LAUNCHED[2:]


def may_publish(specification: Entity, actor: Actor) -> bool:
    return (
        specification.document["lifecycleStatus"] in READY
        and actor.may_on(Right.CHANGE, SPECIFICATION, specification.document | LAUNCHED)
        and actor.may(Right.ADD, CANDIDATE)
        and actor.may(Right.VIEW, CATEGORY)
    )


def candidate_of(specification: Entity, actor: Actor) -> Entity | None:
    """The one that offers any version of it, and has not been withdrawn."""
    offering = reading.visible(
        CANDIDATE, actor, equals("serviceSpecification.id", specification.public_id)
    )
    return offering.exclude(lifecycle_status__in=WITHDRAWN).order_by("pk").first()


@transaction.atomic
def publish(
    specification: Entity, *, name: str, category: str, new_category: str, etag: str, actor: Actor
) -> Entity:
    """Gives the candidate, which from now on offers this version."""
    if not (category or new_category):
        raise Invalid("choose one, or name a new one", "category")
    actions.update(
        SPECIFICATION, [actions.Edit(specification.key, lambda held: held, [etag])], actor=actor
    )
    _launch(SPECIFICATION, specification, actor)
    if new_category:
        made = {"name": new_category, "parentId": category or None, **LAUNCHED}
        category = actions.create(CATEGORY, [made], actor=actor)[0].public_id
    key = specification.key

    def offer(candidate: Document) -> Document:
        categories = candidate.get("category", [])
        if category not in map(id_in, categories):
            categories = [
                *categories,
                {"id": category, "href": relative_href(CATEGORY.name, Key(category))},
            ]
        reference = {"id": key.id, "version": key.version, "name": specification.document["name"]}
        return candidate | {"name": name, "category": categories, "serviceSpecification": reference}

    if not (candidate := candidate_of(specification, actor)):
        return actions.create(CANDIDATE, [offer(LAUNCHED)], actor=actor)[0]
    _launch(CANDIDATE, candidate, actor)
    return actions.update(CANDIDATE, [actions.Edit(candidate.key, offer)], actor=actor)[0]


def _launch(kind: Kind, entity: Entity, actor: Actor) -> None:
    """Step by step, so that history and events have each."""
    status = entity.document["lifecycleStatus"]
    start = WAY_TO_LAUNCHED.index(status) + 1 if status in WAY_TO_LAUNCHED else -1
    for step in WAY_TO_LAUNCHED[start:]:
        actions.update(
            kind,
            [actions.Edit(entity.key, merge_patch(kind, {"lifecycleStatus": step}))],
            actor=actor,
        )
