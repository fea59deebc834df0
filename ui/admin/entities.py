"""A list to search and filter, and a page to read."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import path, reverse

from core import reading
from core.actors import Actor, Right
from core.documents import Document, as_json
from core.kinds import Kind, kind_of
from core.models import Entity
from core.reading.presenters import Presenter
from ui.admin.base import PageAdmin, admin_actor
from ui.admin.lists import QuickPaginator
from ui.pages import cards
from ui.pages.cards import Card
from ui.pages.links import with_links
from ui.pages.secrets import secrets_cards
from ui.pages.values import badge, label


class Tool(NamedTuple):
    title: str
    url: str
    is_primary: bool = False


# The packages above add to the lists and pages of the kinds beneath them.
LIST_TOOLS: list[Callable[["EntityAdmin", HttpRequest], Iterable[Tool]]] = []
PAGE_TOOLS: list[Callable[["EntityAdmin", HttpRequest, Entity], Iterable[Tool]]] = []
PAGE_CARDS: list[Callable[[Kind, Entity, Actor], Iterable[Card]]] = []
"""What rests on an entity. They are also shown before it is deleted or published."""


class EntityAdmin(PageAdmin):
    list_display_links: tuple[str, ...] = ("title",)
    list_before_template = "admin/core/list_tools.html"
    paginator = QuickPaginator
    search_fields = ("name",)
    search_help_text = "An id, or the beginnings of words"
    state_attributes: tuple[str, ...] = ()

    @property
    def kind(self) -> Kind:
        return kind_of(self.model)

    @admin.display(description="name", ordering="name")
    def title(self, entity: Entity) -> str:
        return str(entity)

    def route(self, pattern: str, view: Any, page: str) -> Any:
        name = f"{self.opts.app_label}_{self.opts.model_name}_{page}"
        return path(pattern, self.admin_site.admin_view(view), name=name)

    def url(self, page: str, entity: Entity | None = None, **parameters: Any) -> str:
        name = f"admin:{self.opts.app_label}_{self.opts.model_name}_{page}"
        query = f"?{urlencode(parameters)}" if parameters else ""
        return reverse(name, args=[entity.pk] if entity else []) + query

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return admin_actor(request).may(Right.VIEW, self.kind)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        if not self.has_view_permission(request):
            raise PermissionDenied
        rows = reading.visible(self.kind, admin_actor(request), every_version=True)
        return rows.defer("document")

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest) -> bool:
        """Django would take any lookup from the URL, also one into hidden attributes."""
        return lookup in (each.parameter_name for each in self.list_filter)

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        found = reading.searching(self.kind, admin_actor(request), search_term)
        return queryset.filter(found), False

    def list_query(self, request: HttpRequest) -> str:
        """The list's filters in the API's language."""
        attributes = {column: dotted for dotted, column in self.kind.columns.items()}
        return urlencode(
            [
                term
                for each in self.list_filter
                if (chosen := request.GET.get(each.parameter_name))
                for term in each.as_query(chosen, attributes[each.parameter_name])
            ]
        )

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        tools = [tool for source in LIST_TOOLS for tool in source(self, request)]
        response: HttpResponse = super().changelist_view(request, {"tools": tools})
        return response

    def shown(self, request: HttpRequest, entity: Entity) -> Document:
        shown = Presenter(self.kind, admin_actor(request)).show(entity)
        del shown["href"]
        return shown

    def entity_page(
        self, request: HttpRequest, template: str, entity: Entity, **context: Any
    ) -> TemplateResponse:
        """With the entity's states and tabs on top."""
        shown = self.shown(request, entity)
        states = [(label(n), badge(shown[n])) for n in self.state_attributes if shown.get(n)]
        here = context.get("tab_url", request.path)
        tabs = [(*tab, tab[1] == here) for tab in self.tabs(entity)]
        context |= {"states": states, "tabs": tabs, "notices": self.notices(request, entity)}
        return self.page(request, template, entity, **context)

    def notices(self, request: HttpRequest, entity: Entity) -> str:
        """HTML for the top of each of the entity's pages."""
        return ""

    def tabs(self, entity: Entity) -> list[tuple[str, str]]:
        return []

    def change_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        entity, actor = self.row_or_404(request, object_id), admin_actor(request)
        shown = self.shown(request, entity)
        return self.entity_page(
            request,
            "admin/core/entity.html",
            entity,
            cards=[
                *self.cards(with_links(self.kind, shown, actor), shown, actor),
                *secrets_cards(request, self.kind, entity, actor),
                *self.related_cards(entity, actor),
            ],
            json=as_json(shown),
            tab_url=self.url("change", entity),
            **self.commands(request, entity),
        )

    def commands(self, request: HttpRequest, entity: Entity) -> Document:
        return {"tools": [tool for source in PAGE_TOOLS for tool in source(self, request, entity)]}

    def related_cards(self, entity: Entity, actor: Actor) -> list[Card]:
        return [card for source in PAGE_CARDS for card in source(self.kind, entity, actor)]

    def cards(self, linked: Document, shown: Document, actor: Actor) -> list[Card]:
        order = ["id", "name", *(n for n in self.kind.shape.names if not n.startswith("@"))]
        tables = [name for name in (*order, *linked) if cards.is_table(linked.get(name))]
        rest = {name: value for name, value in linked.items() if name not in self.state_attributes}
        return [
            cards.details(rest, order),
            *(self.table(name, linked[name], shown, actor) for name in dict.fromkeys(tables)),
        ]

    def table(self, name: str, elements: list[Document], shown: Document, actor: Actor) -> Card:
        return cards.table(name, elements)
