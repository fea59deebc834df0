"""The services that use a specification or rest on something, on that thing's own pages."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django.core.exceptions import PermissionDenied
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.urls import reverse

from catalog.json_schemas import SchemaStore
from catalog.kinds import SPECIFICATION
from catalog.specifications import WITHDRAWN, Demands
from core import reading
from core.actors import Actor, Right
from core.api.paging import whole_number
from core.documents.keys import Key, version_order
from core.errors import BadQuery
from core.kinds import Kind
from core.models import Entity
from inventory import graph
from inventory.conformance import discreet_names, misfits
from inventory.dependencies import sees_dependencies
from inventory.kinds import SERVICE
from inventory.models import Service
from inventory.states import TERMINATED
from resources.kinds import RESOURCE
from ui.admin import PAGE_CARDS, PAGE_TOOLS, EntityAdmin, Tool, admin_actor
from ui.admin.home import list_url
from ui.pages.cards import Card
from ui.pages.links import admin_url
from ui.pages.values import badge, link

LISTED = 20
CHECKED_AT_ONCE = 5000


def _counted_for(actor: Actor) -> QuerySet[Any] | None:
    """Whoever keeps the catalog learns how many services there are, though never which."""
    if actor.may(Right.VIEW, SERVICE):
        return reading.visible(SERVICE, actor)
    return (
        reading.visible(SERVICE, actor.unrestricted())
        if actor.may(Right.CHANGE, SPECIFICATION)
        else None
    )


def _using(services: QuerySet[Any], specification: Entity) -> QuerySet[Any]:
    return services.filter(specification_id=specification.public_id)


def of_a_specification(kind: Kind, entity: Entity, actor: Actor) -> Iterator[Card]:
    if kind is not SPECIFICATION or (services := _counted_for(actor)) is None:
        return
    counts: dict[str, dict[str, int]] = {}
    for version, state, count in (
        _using(services, entity)
        .values_list("specification_version", "state")
        .annotate(count=Count("*"))
    ):
        counts.setdefault(version or "", {})[state] = count

    def figure(version: str, state: str) -> str:
        url = list_url(
            Service, specification_id=entity.public_id, specification_version=version, state=state
        )
        text = f"{counts[version][state]:,} {state}"
        return link(url, text) if actor.may(Right.VIEW, SERVICE) else text

    rows = [
        [
            version or "none named",
            f"{sum(counts[version].values()):,}",
            [figure(version, s) for s in sorted(counts[version])],
        ]
        for version in sorted(counts, key=version_order, reverse=True)
    ]
    if rows:
        yield Card.of_values("Services", rows, ["Version", "Services", "By state"])
    is_withdrawn = entity.document["lifecycleStatus"] in WITHDRAWN
    is_newest = not entity.superseded and not is_withdrawn
    if is_newest and any(
        v != entity.key.version and set(counts[v]) != {TERMINATED} for v in counts
    ):
        waiting = render_to_string(
            "admin/inventory/fit.html",
            {"next": reverse("admin:inventory_service_fit", args=[entity.pk])},
        )
        yield Card(
            f"Would the services of other versions fit {entity.key.version}?", [], html=waiting
        )


def fit_view(request: HttpRequest, object_id: int) -> HttpResponse:
    """One stretch of the services for each request, so that any number can be checked."""
    actor = admin_actor(request)
    if not actor.may(Right.VIEW, SPECIFICATION) or (services := _counted_for(actor)) is None:
        raise PermissionDenied
    version = get_object_or_404(
        reading.visible(SPECIFICATION, actor, every_version=True), pk=object_id
    )
    try:
        after, checked, unfit = (
            whole_number(request.GET.dict(), n, 0) for n in ("after", "checked", "unfit")
        )
    except BadQuery:
        after = checked = unfit = 0
    others = (
        _using(services, version)
        .exclude(specification_version=version.version)
        .exclude(state=TERMINATED)
    )
    stretch = list(
        others.filter(pk__gt=after).only("public_id", "document").order_by("pk")[:CHECKED_AT_ONCE]
    )
    demands, schemas, examples = Demands(version.document), SchemaStore(), []
    # The causes quote values.
    tells_which = actor.may(Right.VIEW, SERVICE) and not actor.mask_of_any(SERVICE)
    names = dict.fromkeys(request.GET.getlist("about")[:LISTED])
    for service in stretch:
        if found := misfits(service.document, demands, schemas, discreet_names(service.document)):
            unfit += 1
            names |= {
                key[0]: None for key in found if isinstance(key, tuple) and len(names) < LISTED
            }
            if tells_which and unfit <= 5:
                cause = "; ".join(fault.cause for fault in found.values())
                examples.append((link(admin_url(SERVICE, service.pk), service.public_id), cause))
    context = {"checked": checked + len(stretch), "unfit": unfit, "about": list(names)}
    if len(stretch) == CHECKED_AT_ONCE:
        context["next"] = (
            f"{request.path}?{urlencode(context | {'after': stretch[-1].pk}, doseq=True)}"
        )
    return render(request, "admin/inventory/fit.html", context | {"examples": examples})


def resting_on(kind: Kind, entity: Entity, actor: Actor) -> Iterator[Card]:
    if kind not in (SERVICE, RESOURCE) or not sees_dependencies(actor):
        return
    if kind is RESOURCE:
        yield from _resources_above(entity, actor)
    if actor.may(Right.VIEW, SERVICE):
        ids = [entity.public_id]
        services = reading.visible(SERVICE, actor).filter(graph.affected(kind.name, ids, ids))
        first = services.defer("document").order_by("category", "public_id")[: LISTED + 1]
        rows = [
            [link(admin_url(SERVICE, e.pk), str(e)), e.public_id, e.category or "", badge(e.state)]
            for e in first
        ]
        if rows:
            total = services.count() if len(rows) > LISTED else None
            yield Card(
                "Services that rest on it",
                rows[:LISTED],
                ["Name", "ID", "Category", "State"],
                total=total,
            )


def _resources_above(entity: Entity, actor: Actor) -> Iterator[Card]:
    ids = graph.directly_above(graph.Node(RESOURCE.name, entity.public_id), RESOURCE.name, 1000)
    found = list(reading.find(RESOURCE, [Key(id) for id in ids], actor=actor).values())
    rows = [
        [
            link(admin_url(RESOURCE, e.pk), str(e)),
            e.public_id,
            e.document.get("category", ""),
            badge(e.document.get("operationalState")),
        ]
        for e in sorted(found, key=lambda each: version_order(each.public_id))[: 5 * LISTED]
    ]
    if rows:
        yield Card(
            "Resources that it contains or carries",
            rows,
            ["Name", "ID", "Category", "Operational"],
            total=len(found),
        )


def new_service(admin: EntityAdmin, request: HttpRequest, entity: Entity) -> Iterator[Tool]:
    is_offered = admin.kind is SPECIFICATION and entity.document["lifecycleStatus"] not in WITHDRAWN
    if is_offered and admin_actor(request).may(Right.ADD, SERVICE):
        chosen = urlencode(
            {"specification_id": entity.public_id, "specification_version": entity.key.version}
        )
        yield Tool("New service", f"{reverse('admin:inventory_service_add')}?{chosen}")


PAGE_CARDS.extend([of_a_specification, resting_on])
PAGE_TOOLS.append(new_service)
