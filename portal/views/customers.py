from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from access.views import no_role
from activation import resolution
from core.actors import Actor, Door, Right, actor_of
from core.documents import Document, values_at
from core.reading.words import phone_number_of
from inventory.conformance import CHARACTERISTICS
from inventory.dependencies import dependencies_of, sees_dependencies
from inventory.descriptions import described
from inventory.kinds import SERVICE
from inventory.states import IN_SERVICE, TERMINATED
from portal import customers, faults, searching
from portal.customers import Customer, name_of, place_of
from portal.navigation import actor_for, own_party, page_url, parameter
from ui.pages import values

KEY_VALUES = 8


def start(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request, Door.PORTAL)
    if not (actor.permissions or actor.may(Right.VIEW, SERVICE)):
        return no_role(request)
    if not actor.may(Right.VIEW, SERVICE):
        # Signing in leads here, also for those whose work is elsewhere.
        return redirect("admin:index" if request.user.is_staff else "docs")
    if (party := own_party(actor)) is not None:
        own = customers.customers([party], actor)
        return _customer_page(request, own[0] if own else Customer(party, "", [], {}), actor)
    text = parameter(request, "q").strip()
    found = searching.search(text, actor)
    context = {
        "text": text,
        "is_cut": found.is_cut,
        "customers": [
            (each, [_line("service", s) for s in each.services[: searching.SERVICES_SHOWN]])
            for each in found.customers
        ],
        "others": {
            "Equipment and numbers": [_line("resource", each) for each in found.resources],
            "Services in the network": [_line("service", each) for each in found.services],
        },
        "is_empty": not (found.customers or found.resources or found.services),
    }
    htmx = request.htmx  # type: ignore[attr-defined]
    is_part = htmx and not htmx.history_restore_request
    return render(request, "portal/results.html" if is_part else "portal/search.html", context)


def _line(kind_name: str, document: Document) -> Document:
    """A phone number tells two people of one name apart better than an id does."""
    numbers = [
        v
        for v in values_at(document, (CHARACTERISTICS, "value"))
        if isinstance(v, str) and phone_number_of(v)
    ]
    why = faults.why_down(kind_name, document)
    resource_state = values.badge(why or "working", "bad" if why else "good")
    return {
        "name": name_of(document),
        "url": page_url(kind_name, document["id"]),
        "remark": next(iter(numbers), document["id"]),
        "badge": values.badge(document.get("state")) if kind_name == "service" else resource_state,
    }


def customer(request: HttpRequest) -> HttpResponse:
    actor = actor_for(request, SERVICE)
    if not (found := customers.customers([parameter(request, "id")], actor)):
        raise Http404
    return _customer_page(request, found[0], actor)


def _customer_page(request: HttpRequest, customer: Customer, actor: Actor) -> HttpResponse:
    services = customer.services[: customers.MAX_SERVICES]
    in_use = [customer.entities[each["id"]] for each in services if each.get("state") in IN_SERVICE]
    has_graph = in_use and sees_dependencies(actor)
    outages = faults.beneath(dependencies_of(*in_use, actor=actor), actor) if has_graph else []
    cards = [_card(*each) for each in zip(services, described(services), strict=True)]
    marked = resolution.marked(actor).filter(service_id__in=[each["id"] for each in services])
    marks = {mark.service_id: mark.get_status_display() for mark in marked.defer("document")}
    for card, service in zip(cards, services, strict=True):
        card["mark"] = values.badge(marks.get(service["id"]), "warn")
    context = {
        "customer": customer,
        "is_own": own_party(actor) is not None,
        "outages": outages,
        "current": [card for card in cards if not card["has_ended"]],
        "ended": [card for card in cards if card["has_ended"]],
        "is_cut": len(customer.services) > len(services),
    }
    return render(request, "portal/customer.html", context)


def _card(service: Document, characteristics: list[tuple[str, object]]) -> Document:
    rows = [(title, values.render(value)) for title, value in characteristics[:KEY_VALUES]]
    told = {
        "Place": place_of(service) and values.render(place_of(service)),
        "Since": values.moment(service.get("startDate")),
        "Until": values.moment(service.get("endDate")),
        "Latest note": next(
            (values.render(t) for t in reversed(values_at(service, ("note", "text")))), ""
        ),
    }
    return {
        "name": name_of(service),
        "url": page_url("service", service["id"]),
        "badge": values.badge(service.get("state")),
        "rows": rows + [(title, value) for title, value in told.items() if value],
        "has_ended": service.get("state") == TERMINATED,
    }
