"""The entries of `GET …/{id}/history`, and the parameters that narrow them."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import django_filters
from django import forms
from django.db.models import F, OrderBy, QuerySet

from core.api.components import JSON_PATCH, Schema
from core.api.openapi import PAGE, Operation, query
from core.changes.history import confirmation_of, hides_names
from core.documents import Document, dates, quote
from core.documents.secrecy import with_masks
from core.errors import BadQuery, Fault
from core.filters.query import read_date
from core.models import Change
from core.patches.difference import difference
from core.reading.presenters import Presenter


class Texts(django_filters.BaseInFilter, django_filters.CharFilter):  # type: ignore[misc]
    pass


class Choices(django_filters.BaseInFilter, django_filters.ChoiceFilter):  # type: ignore[misc]
    pass


class InstantField(forms.Field):
    """A bare date stands for its first instant."""

    def to_python(self, value: Any) -> datetime | None:
        try:
            return self.pick(read_date(value)) if value else None
        except BadQuery as error:
            raise forms.ValidationError(error.message) from None

    def pick(self, span: dates.Span) -> datetime:
        return span.first


class LastInstantField(InstantField):
    def pick(self, span: dates.Span) -> datetime:
        return span.last


class Since(django_filters.Filter):  # type: ignore[misc]
    field_class = InstantField


class Until(django_filters.Filter):  # type: ignore[misc]
    field_class = LastInstantField


class ChangeFilter(django_filters.FilterSet):  # type: ignore[misc]
    action = Choices(choices=Change.Action.choices, label="create, update, delete or reveal.")
    actor = Texts(label="The names of users.")
    door = Texts(label="Such as api, admin, activation, import or command.")
    since = Since("at", "gte", label="From this time on.")
    until = Until("at", "lte", label="Up to this time.")


PARAMETERS = ("offset", "limit", "sort", *ChangeFilter.base_filters)
ENTRY: Schema = {
    "type": "object",
    "properties": {
        "id": {"type": "string"},
        "time": {"type": "string", "format": "date-time"},
        "action": {"type": "string", "enum": Change.Action.values},
        "actor": {"type": "string"},
        "door": {"type": "string"},
        "requestId": {"type": "string"},
        "version": {"type": "string"},
        "confirmation": {
            "type": "object",
            "description": "Present if a network has confirmed the change.",
            "properties": {
                "target": {"type": "string"},
                "notSent": {"type": "array", "items": {"type": "string"}},
            },
        },
        "revealed": {
            "type": "array",
            "description": "For a reveal, the names of the secrets.",
            "items": {"type": "string"},
        },
        "patch": JSON_PATCH,
    },
    "required": ["id", "time", "action", "door", "patch"],
}
OPERATION = Operation(
    "listHistoryOf",
    "List the changes, also after deletion",
    (
        *(query(name, each.label) for name, each in ChangeFilter.base_filters.items()),
        query("sort", "Oldest or newest first.", {"type": "string", "enum": ["time", "-time"]}),
        *PAGE,
    ),
    is_list=True,
    answers_with="HistoryEntry",
    schemas={"HistoryEntry": ENTRY},
)


def narrowed(
    changes: QuerySet[Any], parameters: Mapping[str, str], presenter: Presenter
) -> QuerySet[Any]:
    if "actor" in parameters and hides_names(presenter.kind, presenter.actor):
        return changes.none()
    chosen = ChangeFilter(parameters, changes)
    if not chosen.is_valid():
        raise BadQuery(faults=[Fault(" ".join(why), name) for name, why in chosen.errors.items()])
    found: QuerySet[Any] = chosen.qs
    return found


def read_order(text: str) -> list[OrderBy]:
    if text not in ("", "time", "-time"):
        raise BadQuery(f"must be time or -time, not {quote(text)}", "sort")
    return [OrderBy(F("pk"), descending=text == "-time")]


def entry(change: Any, presenter: Presenter) -> Document:
    """Applying the patches of one row in turn, starting from {}, gives each of its states."""

    def shown(document: Document | None) -> Document:
        if document is None:
            return {}
        return {k: v for k, v in comparing.show_document(document, "").items() if k != "href"}

    comparing, is_reveal = presenter.with_handles, change.action == Change.Action.REVEAL
    is_delete = change.action == Change.Action.DELETE
    before, after = (change.document, None) if is_delete else (change.previous, change.document)
    confirmation = confirmation_of(change, presenter.kind, presenter.actor)
    return {
        "id": str(change.pk),
        "time": dates.write(change.at),
        "action": change.action,
        **({} if hides_names(presenter.kind, presenter.actor) else {"actor": change.actor}),
        "door": change.door,
        **({"requestId": change.request_id} if change.request_id else {}),
        **({"version": change.version} if change.version else {}),
        **({"confirmation": confirmation} if confirmation else {}),
        **(change.document if is_reveal else {}),
        "patch": [] if is_reveal else with_masks(difference(shown(before), shown(after))),
    }
