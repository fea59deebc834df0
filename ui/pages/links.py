"""Turns the references in a document into links to the admin pages of their targets."""

from typing import Any

from django.urls import reverse
from django.utils.html import format_html

from core import reading
from core.actors import Actor, Right
from core.documents import Document, clone
from core.documents.keys import Key
from core.kinds import KINDS, Kind


def admin_url(kind: Kind, pk: int) -> str:
    meta = kind.model._meta
    return reverse(f"admin:{meta.app_label}_{meta.model_name}_change", args=[pk])


def with_links(kind: Kind, shown: Document, actor: Actor) -> Document:
    """A copy in which the id of each target that the actor may see is HTML. One query a kind."""
    document: Document = clone(shown)
    targets = list(kind.targets(document))
    for other in (each for each in KINDS.values() if actor.may(Right.VIEW, each)):
        theirs = [target for target in targets if target.reference.target_kind == other.name]
        keys = {key for target in theirs for key in (target.key, Key(target.key.id))}
        held = reading.find(other, keys, actor=actor)
        for target in theirs:
            if entity := held.get(target.key) or held.get(Key(target.key.id)):
                link = format_html(
                    '<a href="{}">{}</a>', admin_url(other, entity.pk), target.key.id
                )
                _put(document, target.place, link, entity.name)
    return document


def _put(document: Any, place: tuple[str | int, ...], link: str, name: str | None) -> None:
    for step in place[:-1]:
        document = document[step]
    if isinstance(reference := document[place[-1]], dict):
        reference |= {"id": link} | ({"name": name} if name and not reference.get("name") else {})
        reference.pop("href", None)
    else:
        document[place[-1]] = link
