from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from core.actors import Actor, Door, Right, actor_of
from core.documents import UNSTORABLE_CHARACTER, Document, values_at
from core.pages import values
from core.pages.cards import Card
from inventory.descriptions import described
from inventory.kinds import SERVICE
from portal import customers

MAX_SEARCH_LENGTH = 200
SERVICES_IN_A_RESULT = 8


def _actor(request: HttpRequest) -> Actor:
    actor = actor_of(request, Door.PORTAL)
    if not actor.may(Right.VIEW, SERVICE):
        raise PermissionDenied
    return actor


def _name(service: Document) -> str:
    return str(service.get("name") or service.get("serviceType") or "Service")


@never_cache
@require_safe
@login_required
def search(request: HttpRequest) -> HttpResponse:
    if not actor_of(request, Door.PORTAL).may(Right.VIEW, SERVICE):
        # Signing in leads here, also for those whose work is elsewhere.
        return redirect("admin:index" if request.user.is_staff else "docs")
    text = UNSTORABLE_CHARACTER.sub(" ", request.GET.get("q", ""))[:MAX_SEARCH_LENGTH].strip()
    found = customers.search(text, _actor(request))
    results = [
        {
            **vars(customer),
            "place": customer.place,
            "services": [
                {"id": each["id"], "name": _name(each), "badge": values.badge(each.get("state"))}
                for each in customer.services[:SERVICES_IN_A_RESULT]
            ],
        }
        for customer in found.customers
    ]
    htmx = request.htmx  # type: ignore[attr-defined]
    page = (
        "portal/results.html" if htmx and not htmx.history_restore_request else "portal/search.html"
    )
    return render(
        request, page, {"text": text, "found": {"customers": results, "is_cut": found.is_cut}}
    )


@never_cache
@require_safe
@login_required
def customer(request: HttpRequest) -> HttpResponse:
    id = UNSTORABLE_CHARACTER.sub(" ", request.GET.get("id", ""))
    found = customers.customers([id], _actor(request))
    if not found:
        raise Http404
    services = found[0].services[: customers.MAX_SERVICES]
    cards = [_card(*each) for each in zip(services, described(services), strict=True)]
    is_cut = len(found[0].services) > len(services)
    return render(
        request, "portal/customer.html", {"customer": found[0], "cards": cards, "is_cut": is_cut}
    )


def _card(service: Document, characteristics: list[tuple[str, object]]) -> Card:
    rows: list[tuple[str, object]] = [
        ("State", values.badge(service.get("state"))),
        ("ID", service["id"]),
    ]
    rows += [("Place", name) for name in values_at(service, ("place", "name"))]
    rows += characteristics
    rows += [("Note", text) for text in values_at(service, ("note", "text"))]
    return Card(_name(service), [[title, values.render(value)] for title, value in rows])
