"""The page of the catalog's tree."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from catalog import outline
from catalog.kinds import CANDIDATE, CATALOG, CATEGORY
from catalog.outline import Node, Outline
from core import reading
from core.actors import Actor, Right
from core.documents import Document
from core.documents.keys import Key
from ui.admin import EntityAdmin, admin_actor
from ui.pages.forms import PlainForm
from ui.pages.links import admin_url
from ui.pages.values import badge

MOVABLE = {kind.name: kind for kind in (CATEGORY, CANDIDATE)}


class MoveForm(PlainForm):
    to = forms.ChoiceField(label="Move to", required=False)


def view(admin: EntityAdmin, request: HttpRequest) -> HttpResponse:
    actor = admin_actor(request)
    if not (actor.may(Right.VIEW, CATALOG) and actor.may(Right.VIEW, CATEGORY)):
        raise PermissionDenied
    context: Document = {"title": "Catalog tree", "opts": None}
    if "move" in request.GET:
        context |= _moving(request, actor)
        if context["form"].is_valid():
            return redirect(request.path)
    tree = Outline(actor)
    groups = {
        "Catalogs": tree.catalogs,
        "Categories in no catalog": tree.loose_categories,
        "Candidates in no category": tree.loose_candidates,
        "Specifications that no candidate offers": tree.loose_specifications,
    }
    shown = {
        title: [_shown(node, actor) for node in nodes] for title, nodes in groups.items() if nodes
    }
    return admin.page(request, "admin/catalog/tree.html", None, groups=shown, **context)


def _shown(node: Node, actor: Actor) -> Document:
    kind, entity = node.kind, node.entity
    is_movable = kind.name in MOVABLE and actor.may_on(Right.CHANGE, kind, entity.document)
    moving = {"move": kind.name, "id": entity.public_id, "from": node.within}
    return {
        "entity": entity,
        "noun": kind.name.removeprefix("service").lower(),
        "url": admin_url(kind, entity.pk),
        "badge": badge(getattr(entity, "lifecycle_status", "")),
        "move_url": f"?{urlencode(moving)}" if is_movable else "",
        "may_add": kind is CATEGORY and actor.may(Right.ADD, CATEGORY),
        "children": [_shown(child, actor) for child in node.children],
    }


def _moving(request: HttpRequest, actor: Actor) -> Document:
    kind, key = MOVABLE.get(request.GET["move"]), Key(request.GET.get("id", ""))
    if not (
        kind and actor.may(Right.VIEW, kind) and (found := reading.find(kind, [key], actor=actor))
    ):
        raise Http404
    form = MoveForm(request.POST if request.method == "POST" else None)
    paths = outline.category_paths(actor)
    choices = [
        (f"category:{id}", path) for id, path in paths.items() if (CATEGORY, id) != (kind, key.id)
    ]
    if kind is CATEGORY:
        choices += [
            (f"catalog:{e.public_id}", f"The top of {e}") for e in reading.visible(CATALOG, actor)
        ]
    field: Any = form.fields["to"]
    field.choices = [*choices, ("", "Nowhere")]
    if form.is_valid():
        with form.showing_errors():
            sort, _, id = form.cleaned_data["to"].partition(":")
            if kind is CANDIDATE:
                outline.move_candidate(
                    key.id, out_of=request.GET.get("from", ""), into=id, actor=actor
                )
            else:
                place = {"catalog" if sort == "catalog" else "into": id}
                outline.move_category(key.id, **place, actor=actor)
            messages.success(request, f"{found[key]} is moved.")
    return {"form": form, "moved": found[key]}
