import re
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from catalog import models, publishing
from catalog.admin import editors, tree
from catalog.admin.publishing import PublishForm
from catalog.cards import characteristics_card
from catalog.schemas import MOVES
from core import reading
from core.actors import Actor
from core.documents import Document
from core.models import Entity
from ui.admin import EditableAdmin, Tool, admin_actor, badge_column, choice_filter
from ui.pages.cards import Card
from ui.pages.differences import side_by_side
from ui.pages.values import badge, link, moment


class CatalogAdmin(EditableAdmin):
    list_display = (
        "title",
        "public_id",
        "shown_version",
        badge_column("lifecycle_status", "status"),
        "updated_at",
    )
    list_filter = (choice_filter("lifecycle_status", MOVES),)
    ordering = ("name", "public_id", "-version_order")
    state_attributes = ("lifecycleStatus",)

    @admin.display(description="version", ordering="version_order")
    def shown_version(self, entity: models.CatalogEntity) -> str:
        return f"{entity.version} (older)" if entity.superseded else str(entity.version)

    def get_urls(self) -> list[Any]:
        own = self.route("<int:object_id>/versions/", self.versions_view, "versions")
        return [own, *super().get_urls()]

    def tabs(self, entity: Entity) -> list[tuple[str, str]]:
        overview, history = super().tabs(entity)
        return [overview, ("Versions", self.url("versions", entity)), history]

    def versions(self, request: HttpRequest, entity: Entity) -> list[Entity]:
        id = entity.public_id
        return reading.versions_of(self.kind, [id], actor=admin_actor(request))[id]

    def starting_point(self, request: HttpRequest) -> Document:
        if not (source := request.GET.get("version_of")):
            return super().starting_point(request)
        entity = self.row_or_404(request, source)
        shown = self.shown(request, entity)
        del shown["lastUpdate"]
        highest = self.versions(request, entity)[-1].key.version
        return shown | {"version": _after(highest), "lifecycleStatus": "In Study"}

    def versions_view(self, request: HttpRequest, object_id: int) -> HttpResponse:
        entity = self.row_or_404(request, str(object_id))
        versions = {each.key.version: each for each in self.versions(request, entity)}
        names, own = list(versions), entity.key.version
        neighbour = names[max(names.index(own) - 1, 0)] if names[0] != own else names[-1]
        usual = sorted((own, neighbour), key=names.index)
        left, right = (
            name if (name := request.GET.get(side)) in versions else default
            for side, default in zip(("left", "right"), usual, strict=True)
        )
        listed = [
            [
                link(self.url("change", e), name),
                badge(e.document["lifecycleStatus"]),
                moment(e.updated_at),
            ]
            for name, e in reversed(versions.items())
        ]
        rows = side_by_side(*(self.shown(request, versions[name]) for name in (left, right)))
        return self.entity_page(
            request,
            "admin/catalog/versions.html",
            entity,
            cards=[
                Card("Versions", listed, ["Version", "Status", "Changed"]),
                *self.related_cards(entity, admin_actor(request)),
            ],
            sides=[("left", left), ("right", right)],
            names=names,
            rows=sorted(rows, key=lambda row: not row.is_change) if len(names) > 1 else [],
        )


def _after(version: str) -> str:
    """2.0 after 1.4, and v3 after v2."""
    if not (found := re.match(r"(\D*)(\d{1,9})((?:\.\d+)*)", version)):
        return f"{version} 2"
    return f"{found[1]}{int(found[2]) + 1}{'.0' * found[3].count('.')}"


@admin.register(models.ServiceCatalog)
class ServiceCatalogAdmin(CatalogAdmin):
    sections = editors.CATALOG

    def get_urls(self) -> list[Any]:
        return [
            self.route("tree/", lambda request: tree.view(self, request), "tree"),
            *super().get_urls(),
        ]


@admin.register(models.ServiceCategory)
class CategoryAdmin(CatalogAdmin):
    sections = editors.CATEGORY
    # A category has one parent, so a copy would take the children away.
    not_cloned = ("category",)

    def starting_point(self, request: HttpRequest) -> Document:
        parent = request.GET.get("parent")
        return {"parentId": parent} if parent else super().starting_point(request)


@admin.register(models.ServiceCandidate)
class CandidateAdmin(CatalogAdmin):
    sections = editors.CANDIDATE


@admin.register(models.ServiceSpecification)
class SpecificationAdmin(CatalogAdmin):
    sections = editors.SPECIFICATION

    def get_urls(self) -> list[Any]:
        own = self.route("<int:object_id>/publish/", self.publish_view, "publish")
        return [own, *super().get_urls()]

    def commands(self, request: HttpRequest, entity: Entity) -> Document:
        commands = super().commands(request, entity)
        if publishing.may_publish(entity, admin_actor(request)):
            commands["tools"].append(Tool("Publish", self.url("publish", entity)))
        return commands

    def publish_view(self, request: HttpRequest, object_id: int) -> HttpResponse:
        entity, actor = self.row_or_404(request, str(object_id)), admin_actor(request)
        if not publishing.may_publish(entity, actor):
            raise PermissionDenied
        form = PublishForm(entity, actor, request.POST or None)
        if form.is_valid():
            with form.showing_errors():
                candidate = publishing.publish(entity, **form.cleaned_data, actor=actor)
                messages.success(
                    request, f"Version {entity.version} is Launched, and offered as {candidate}."
                )
                return redirect(self.url("change", entity))
        cards = self.related_cards(entity, actor)
        return self.entity_page(
            request, "admin/catalog/publish.html", entity, form=form, cards=cards
        )

    def table(self, name: str, elements: list[Document], shown: Document, actor: Actor) -> Card:
        if name != "serviceSpecCharacteristic":
            return super().table(name, elements, shown, actor)
        return characteristics_card(elements)
