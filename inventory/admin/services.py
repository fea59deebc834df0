import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from catalog.kinds import SPECIFICATION
from core import reading
from core.actors import Actor, Right
from core.documents import Document, dates
from inventory.admin import editor, uses
from inventory.conformance import CHARACTERISTICS
from inventory.descriptions import described
from inventory.models import Service
from inventory.schemas import MOVES
from ui.admin import EditableAdmin, admin_actor, badge_column, choice_filter
from ui.admin.lists import ColumnFilter
from ui.pages.cards import Card
from ui.pages.values import render


def _specifications(request: HttpRequest) -> Iterable[str]:
    actor = admin_actor(request)
    if not actor.may(Right.VIEW, SPECIFICATION):
        return ()
    return (
        reading.visible(SPECIFICATION, actor)
        .order_by("public_id")
        .values_list("public_id", flat=True)[:100]
    )


def _quarter(text: str) -> tuple[datetime, datetime]:
    """Its first instant, and that of the next. Empty for text that names none."""
    if not (found := re.fullmatch(r"([1-8]\d{3}) Q([1-4])", text)):
        return dates.LATEST, dates.LATEST
    year, number = int(found[1]), int(found[2])
    return datetime(year, number * 3 - 2, 1, tzinfo=UTC), datetime(
        year + number // 4, number % 4 * 3 + 1, 1, tzinfo=UTC
    )


class StartedIn(ColumnFilter):
    """For the links of the home page's chart."""

    title = "start"
    parameter_name = "start_date"

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not (chosen := self.value()):
            return queryset
        first, after = _quarter(chosen)
        return queryset.filter(start_date__gte=first, start_date__lt=after)

    @classmethod
    def as_query(cls, chosen: str, attribute: str) -> list[tuple[str, str]]:
        first, after = map(dates.write, _quarter(chosen))
        return [(f"{attribute}.gte", first), (f"{attribute}.lt", after)]


@admin.register(Service)
class ServiceAdmin(EditableAdmin):
    list_display = (
        "title",
        "public_id",
        badge_column("state", "state"),
        "category",
        "service_type",
        "specification",
        "start_date",
    )
    list_filter = (
        choice_filter("state", MOVES),
        choice_filter("category", ("CFS", "RFS")),
        choice_filter("specification_id", _specifications),
        choice_filter("specification_version"),
        StartedIn,
    )
    search_help_text = "An id, or words of a name, a customer or a place"
    state_attributes = ("state",)
    sections = editor.SERVICE
    not_cloned = ("state", "endDate", "note", "serviceOrder")

    @admin.display(ordering="specification_id")
    def specification(self, service: Service) -> str:
        return f"{service.specification_id or ''} {service.specification_version or ''}"

    def get_urls(self) -> list[Any]:
        return [self.route("fit/<int:object_id>/", uses.fit_view, "fit"), *super().get_urls()]

    def starting_point(self, request: HttpRequest) -> Document:
        reference = {name: request.GET.get(f"specification_{name}") for name in ("id", "version")}
        chosen = {"serviceSpecification": {n: v for n, v in reference.items() if v}}
        return {"state": "designed"} | (
            chosen if reference["id"] else super().starting_point(request)
        )

    def table(self, name: str, elements: list[Document], shown: Document, actor: Actor) -> Card:
        if name != CHARACTERISTICS:
            return super().table(name, elements, shown, actor)
        [pairs] = described([shown])
        return Card("Characteristics", [[title, render(value)] for title, value in pairs])
