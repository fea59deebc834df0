"""The admin's first page. Each package adds the panels of what it keeps."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse

from core.actors import Actor
from ui.admin.base import admin_actor
from ui.pages.values import TONE_OF


class Figure(NamedTuple):
    label: str
    count: int  # type: ignore[assignment]
    url: str


@dataclass(frozen=True)
class Panel:
    title: str
    figures: list[Figure]
    shape: str = "list"
    """Or "bars", or "columns"."""
    empty: str = "Nothing."

    @property
    def marks(self) -> list[dict[str, Any]]:
        most = max((figure.count for figure in self.figures), default=0) or 1
        return [
            {
                **each._asdict(),
                "percent": round(100 * each.count / most),
                "tone": TONE_OF.get(each.label, "info"),
            }
            for each in self.figures
        ]


PANELS: list[Callable[[Actor], Iterable[Panel]]] = []


def list_url(model: Any, **filters: Any) -> str:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
    return f"{url}?{urlencode(filters)}" if filters else url


def dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    panels = [panel for source in PANELS for panel in source(admin_actor(request))]
    return context | {
        "panels": sorted(panels, key=lambda each: each.shape == "list"),
        "title": "Home",
    }
