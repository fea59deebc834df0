"""Columns, filters and paging that stay quick on a million rows."""

import json
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.db.models import F, QuerySet
from django.http import HttpRequest

from core.documents import UNSTORABLE_CHARACTER
from core.reading.listing import FEW_MATCHES
from ui.pages.values import badge

Choices = Iterable[str | tuple[str, ...]]


class ColumnFilter(admin.SimpleListFilter):
    """Has its own choices, where Django would read the whole table to learn them."""

    parameter_name: str

    def spellings(self, request: HttpRequest) -> dict[str, tuple[str, ...]]:
        return {}

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        # Also what a link chose, since Django drops a filter that has no choices.
        choices = dict.fromkeys([*self.spellings(request), *filter(None, [self.value()])])
        return [(choice, choice) for choice in choices]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not (chosen := UNSTORABLE_CHARACTER.sub(" ", self.value() or "")):
            return queryset
        spellings = self.spellings(request).get(chosen, (chosen,))
        return queryset.filter((f"{self.parameter_name}__in", spellings))

    @classmethod
    def as_query(cls, chosen: str, attribute: str) -> list[tuple[str, str]]:
        """The same in the API's filter language."""
        return [(attribute, chosen)]


def choice_filter(
    column: str, choices: Choices | Callable[[HttpRequest], Choices] = ()
) -> type[ColumnFilter]:
    class ChoiceFilter(ColumnFilter):
        title = column.replace("_", " ")
        parameter_name = column

        def spellings(self, request: HttpRequest) -> dict[str, tuple[str, ...]]:
            found = choices(request) if callable(choices) else choices
            groups = [(choice,) if isinstance(choice, str) else choice for choice in found]
            return {group[-1]: group for group in groups}

    return ChoiceFilter


def badge_column(column: str, title: str) -> Any:
    return admin.display(description=title, ordering=column)(
        lambda row: badge(getattr(row, column))
    )


class QuickPaginator(Paginator[Any]):
    """Counts exactly up to a limit, and past it takes the planner's estimate."""

    object_list: Any

    @cached_property
    def count(self) -> int:
        rows = self.object_list.order_by().values("pk")
        counted: int = rows[: FEW_MATCHES + 1].count()
        if counted <= FEW_MATCHES:
            return counted
        return max(counted, int(json.loads(rows.explain(format="json"))[0]["Plan"]["Plan Rows"]))

    @property
    def is_estimate(self) -> bool:
        return self.count > FEW_MATCHES

    def page(self, number: Any) -> Any:
        if not self.is_estimate and set(self.object_list.query.order_by) == {"-pk"}:
            # For the reason that `core.reading.listing.in_order` gives.
            self.object_list = self.object_list.order_by((F("pk") + 0).desc())
        return super().page(number)
