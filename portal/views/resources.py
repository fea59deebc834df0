from collections.abc import Iterator

from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from core import reading
from core.actors import Actor
from core.documents import Document, csv
from core.documents.keys import Key
from core.models import Entity
from core.reading.presenters import Presenter
from inventory.kinds import SERVICE
from inventory.states import customers_of
from portal import faults
from portal.customers import name_of, place_of
from portal.navigation import actor_for, page_url, parameter
from resources.kinds import RESOURCE
from ui.pages import values
from ui.pages.cards import Card
from ui.pages.secrets import secrets_cards

ON_A_PAGE = 50
DETAILS = ("category", "serialNumber", "value", "description")
NOTICE_COLUMNS = ("customer id", "customer name", "address", "service id", "service", "state")


def outages(request: HttpRequest) -> HttpResponse:
    found = faults.outages(actor_for(request, RESOURCE))
    page = Paginator(found, ON_A_PAGE).get_page(request.GET.get("page"))
    return render(
        request, "portal/outages.html", {"page": page, "is_cut": len(found) == faults.MAX_OUTAGES}
    )


def _held(request: HttpRequest, actor: Actor) -> Entity:
    key = Key(parameter(request, "id"))
    if not (found := reading.find(RESOURCE, [key], actor=actor)):
        raise Http404
    return found[key]


def _notices(services: Iterator[Entity], actor: Actor) -> Iterator[tuple[Document, Document]]:
    for service in map(Presenter(SERVICE, actor).show, services):
        yield from ((party, service) for party in customers_of(service))


def resource(request: HttpRequest) -> HttpResponse:
    actor = actor_for(request, RESOURCE)
    entity = _held(request, actor)
    shown = Presenter(RESOURCE, actor).show(entity)
    why, id = faults.why_down(RESOURCE.name, shown), entity.public_id
    rows = [[values.label(name), values.render(shown[name])] for name in DETAILS if shown.get(name)]
    rows += [
        [values.label(each.get("name", "")), values.render(each.get("value"))]
        for each in shown.get("resourceCharacteristic", [])
    ]
    cards = [Card("Details", rows)] if rows else []
    cards += secrets_cards(request, RESOURCE, entity, actor)
    reach = faults.reach_of(RESOURCE.name, [id], actor).get(id)
    if reach and reach.customers:
        services = faults.customers_services_on(entity, actor)[: 2 * ON_A_PAGE]
        listed = [
            [
                values.link(page_url("customer", party["id"]), party.get("name") or party["id"]),
                place_of(service),
                values.link(page_url("service", service["id"]), name_of(service)),
                values.badge(service.get("state")),
            ]
            for party, service in _notices(iter(services), actor)
        ]
        title = "Who has lost service" if why else "Who would lose service if it failed"
        title += ": the first of them" * (len(listed) >= 2 * ON_A_PAGE)
        cards.append(Card(title, listed, ["Customer", "Place", "Service", "State"]))
    context = {
        "id": id,
        "name": name_of(shown),
        "badge": values.badge(why or "working", "bad" if why else "good"),
        "since": values.moment(getattr(entity, "down_since", None)) if why else "",
        "reach": reach,
        "cards": cards,
    }
    return render(request, "portal/resource.html", context)


def notices(request: HttpRequest) -> StreamingHttpResponse:
    """Whom to tell of planned work: a row for each customer and service."""
    actor = actor_for(request, RESOURCE)
    entity = _held(request, actor)
    if not faults.may_see_impact(actor):
        raise PermissionDenied

    def rows() -> Iterator[tuple[str, ...]]:
        yield NOTICE_COLUMNS
        services = faults.customers_services_on(entity, actor).iterator(1000)
        for party, service in _notices(services, actor):
            own = service["id"], name_of(service), service.get("state", "")
            yield party["id"], party.get("name", ""), place_of(service), *own

    name = f"customers-on-{slugify(entity.public_id) or 'resource'}.csv"
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return StreamingHttpResponse(
        csv.lines(rows()), content_type="text/csv; charset=utf-8", headers=headers
    )
