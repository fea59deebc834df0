"""The admin pages of any kind: a list to search and filter, and a page to read."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple
from urllib.parse import urlencode

import msgspec
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from unfold.admin import ModelAdmin

from core import reading
from core.actors import Actor, Door, Right, actor_of
from core.documents import Document, encode
from core.kinds import Kind, kind_of
from core.models import Entity
from core.pages import cards
from core.pages.cards import Card
from core.pages.links import with_links
from core.pages.values import badge, label
from core.presenters import Presenter


def admin_actor(request: HttpRequest) -> Actor:
    return actor_of(request, Door.ADMIN)


def as_json(value: Any) -> str:
    return msgspec.json.format(encode(value), indent=2).decode()


def choice_filter(column: str, choices: Iterable[str | tuple[str, ...]]) -> type[admin.ListFilter]:
    """Fixed choices, where Django would read the whole table to learn them."""
    groups = [(choice,) if isinstance(choice, str) else choice for choice in choices]
    spellings = {group[-1]: group for group in groups}

    class ChoiceFilter(admin.SimpleListFilter):
        title = column.replace("_", " ")
        parameter_name = column
        values = spellings

        def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
            return [(choice, choice) for choice in spellings]

        def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
            if (chosen := self.value()) is None:
                return queryset
            return queryset.filter((f"{column}__in", spellings.get(chosen, ())))

    return ChoiceFilter


def badge_column(column: str, title: str) -> Any:
    return admin.display(description=title, ordering=column)(
        lambda row: badge(getattr(row, column))
    )


class Tool(NamedTuple):
    title: str
    url: str
    is_primary: bool = False


# The packages above add their buttons to the lists and pages of the kinds beneath them.
LIST_TOOLS: list[Callable[["EntityAdmin", HttpRequest], Iterable[Tool]]] = []
PAGE_TOOLS: list[Callable[["EntityAdmin", HttpRequest, Entity], Iterable[Tool]]] = []


class PageAdmin(ModelAdmin):  # type: ignore[misc]
    """A list, and pages of our own in place of Django's forms, which would save past the rules."""

    actions = None
    list_per_page = 50
    ordering: tuple[str, ...] = ("-pk",)
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def history_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Django's own log stays empty."""
        raise Http404

    def require(self, request: HttpRequest, permission: str) -> None:
        if not admin_actor(request).has(permission):
            raise PermissionDenied

    def row_or_404(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (row := self.get_object(request, object_id)) is None:
            raise Http404
        return row

    def page(
        self, request: HttpRequest, template: str, row: Any, **context: Any
    ) -> TemplateResponse:
        request.current_app = self.admin_site.name
        common = {"opts": self.opts, "original": row, "title": str(row or self.opts.verbose_name)}
        return TemplateResponse(
            request, template, self.admin_site.each_context(request) | common | context
        )


class EntityAdmin(PageAdmin):
    list_display_links: tuple[str, ...] = ("title",)
    list_before_template = "admin/core/list_tools.html"
    search_fields = ("name",)
    search_help_text = "An id, or the beginnings of words"
    state_attributes: tuple[str, ...] = ()

    @property
    def kind(self) -> Kind:
        return kind_of(self.model)

    @admin.display(description="name", ordering="name")
    def title(self, entity: Entity) -> str:
        return str(entity)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return admin_actor(request).may(Right.VIEW, self.kind)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return reading.visible(self.kind, admin_actor(request), every_version=True).defer(
            "document"
        )

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest) -> bool:
        """Django would take any lookup from the URL, also one into hidden attributes."""
        return lookup in (each.parameter_name for each in self.list_filter)

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        return queryset.filter(
            reading.searching(self.kind, admin_actor(request), search_term)
        ), False

    def list_query(self, request: HttpRequest) -> str:
        """The list's filters in the API's language."""
        attributes = {column: dotted for dotted, column in self.kind.columns.items()}
        chosen = ((each, request.GET.get(each.parameter_name)) for each in self.list_filter)
        return urlencode(
            [(attributes[e.parameter_name], e.values.get(v, (v,))[0]) for e, v in chosen if v]
        )

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        tools = [tool for source in LIST_TOOLS for tool in source(self, request)]
        response: HttpResponse = super().changelist_view(request, {"tools": tools})
        return response

    def change_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        entity, actor = self.row_or_404(request, object_id), admin_actor(request)
        shown = Presenter(self.kind, actor).show(entity)
        del shown["href"]
        context = {
            "states": [(label(n), badge(shown[n])) for n in self.state_attributes if shown.get(n)],
            "cards": self.cards(with_links(self.kind, shown, actor), shown, actor),
            "json": as_json(shown),
            "tools": [tool for source in PAGE_TOOLS for tool in source(self, request, entity)],
        }
        return self.page(request, "admin/core/entity.html", entity, **context)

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
