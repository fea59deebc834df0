from datetime import datetime, time
from typing import Any

import django_filters
from django import forms
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from catalog.cards import characteristics_card
from catalog.kinds import CATALOG_KINDS, SPECIFICATION
from catalog.outline import Node, Outline
from core import reading
from core.actors import Actor, Right
from core.documents import Document
from core.documents.keys import Key
from core.filters import equals
from core.reading.presenters import Presenter
from inventory.kinds import SERVICE
from inventory.schemas import MOVES
from inventory.states import customers_of
from portal.customers import name_of
from portal.navigation import actor_for, own_party, page_url, parameter
from ui.admin.lists import QuickPaginator
from ui.pages import values
from ui.pages.cards import Card
from ui.pages.forms import PlainForm

ON_A_PAGE = 50


def _day(column: str, lookup: str, title: str) -> Any:
    """Whole days in the user's zone."""

    def narrow(rows: Any, name: str, day: Any) -> Any:
        clock = time.min if lookup == "gte" else time.max
        return rows.filter(
            (f"{column}__{lookup}", timezone.make_aware(datetime.combine(day, clock)))
        )

    return django_filters.DateFilter(
        method=narrow, label=title, widget=forms.DateInput({"type": "date"})
    )


class ServiceFilter(django_filters.FilterSet):  # type: ignore[misc]
    state = django_filters.ChoiceFilter(
        choices=[(e, e) for e in MOVES], label="State", empty_label="Any"
    )
    type = django_filters.CharFilter("service_type", label="Type")
    specification = django_filters.ChoiceFilter(
        "specification_id", label="Product", empty_label="Any"
    )
    started_from = _day("start_date", "gte", "Started from")
    started_until = _day("start_date", "lte", "Started until")
    ended_from = _day("end_date", "gte", "Ended from")
    ended_until = _day("end_date", "lte", "Ended until")

    class Meta:
        form = PlainForm


def services(request: HttpRequest) -> HttpResponse:
    actor = actor_for(request, SERVICE)
    if own_party(actor) is not None:
        raise PermissionDenied
    chosen = ServiceFilter(request.GET, reading.visible(SERVICE, actor).order_by("-pk"))
    if actor.may(Right.VIEW, SPECIFICATION):
        specifications = reading.visible(SPECIFICATION, actor).order_by("name")
        chosen.filters["specification"].extra["choices"] = list(
            specifications.values_list("public_id", "name")
        )
    rows = chosen.qs if chosen.is_valid() else chosen.queryset.none()
    page = QuickPaginator(rows, ON_A_PAGE).get_page(request.GET.get("page"))
    listed = [
        [
            values.link(page_url("service", each["id"]), name_of(each)),
            values.badge(each.get("state")),
            next(
                (
                    values.link(page_url("customer", p["id"]), p.get("name") or p["id"])
                    for p in customers_of(each)
                ),
                "",
            ),
            each.get("serviceType", ""),
            values.moment(each.get("startDate")),
        ]
        for each in map(Presenter(SERVICE, actor).show, page)
    ]
    card = Card("Services", listed, ["Service", "State", "Customer", "Type", "Since"])
    return render(
        request, "portal/services.html", {"form": chosen.form, "page": page, "card": card}
    )


def _of_the_launched(request: HttpRequest) -> Actor:
    actor = actor_for(request, SPECIFICATION)
    for kind in CATALOG_KINDS:
        actor = actor.narrowed(kind, equals("lifecycleStatus", "Launched"))
    return actor


def catalog(request: HttpRequest) -> HttpResponse:
    def shown(node: Node) -> Document:
        is_product = node.kind is SPECIFICATION
        offered = [child for child in node.children if child.kind is SPECIFICATION]
        product = node if is_product else next(iter(offered), None)
        return {
            "name": str(node.entity),
            "url": page_url("specification", product.entity.public_id) if product else "",
            "children": [] if offered else [shown(child) for child in node.children],
        }

    tree = Outline(_of_the_launched(request))
    groups = [(str(each.entity), each.children) for each in tree.catalogs]
    groups += [
        ("Other offers", tree.loose_categories + tree.loose_candidates),
        ("Not offered by themselves", tree.loose_specifications),
    ]
    context = {
        "groups": [(title, [shown(node) for node in nodes]) for title, nodes in groups if nodes]
    }
    return render(request, "portal/catalog.html", context)


def specification(request: HttpRequest) -> HttpResponse:
    actor, key = _of_the_launched(request), Key(parameter(request, "id"))
    if not (found := reading.find(SPECIFICATION, [key], actor=actor)):
        raise Http404
    shown = Presenter(SPECIFICATION, actor).show(found[key])
    context = {
        "specification": shown,
        "card": characteristics_card(shown.get("serviceSpecCharacteristic", [])),
        "may_browse": actor.may(Right.VIEW, SERVICE),
    }
    return render(request, "portal/specification.html", context)
