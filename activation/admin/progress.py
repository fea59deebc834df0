"""The page on which a user watches their own changes go to the network."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django_htmx.http import HttpResponseClientRedirect

from activation import descriptions, resolution
from activation.kinds import MONITOR
from activation.models import Monitor, Verb
from activation.schemas import COMPLETED
from core import reading
from core.actors import Actor, Right
from core.actors.views import is_owner, seen_by
from core.documents import Document
from core.documents.keys import Key
from core.models import Entity
from inventory.kinds import SERVICE
from ui.admin import EntityAdmin, admin_actor
from ui.admin.moves import MAX_SELECTED
from ui.pages.links import admin_url

SHOWN = 100


def url_of(first: int, last: int) -> str:
    return reverse("admin:inventory_service_progress", query={"first": first, "last": last})


def page(admin: EntityAdmin, request: HttpRequest) -> HttpResponse:
    if not admin.has_view_permission(request):
        raise PermissionDenied
    actor, ends = admin_actor(request), [request.GET.get(name, "0") for name in ("first", "last")]
    if not all(each.isascii() and each.isdecimal() and len(each) < 19 for each in ends):
        raise Http404
    own = Monitor.objects.filter(pk__range=ends, work__user_id=actor.user_id)
    monitors = own.defer("words").order_by("pk")[:MAX_SELECTED]
    rows = _rows([each for each in monitors if is_owner(actor, each.document)], actor)
    if len(rows) == 1 and rows[0]["monitor"].state == COMPLETED:
        level = messages.WARNING if rows[0]["mark"] else messages.SUCCESS
        messages.add_message(request, level, f"{rows[0]['name']}: {rows[0]['outcome']}")
        url = rows[0]["url"] or admin.url("changelist")
        return HttpResponseClientRedirect(url) if request.htmx else redirect(url)  # type: ignore[attr-defined]
    counts = {word: [row["word"] for row in rows].count(word) for word in descriptions.TONES}
    return admin.page(
        request,
        "admin/activation/progress.html",
        None,
        title="Changes in the network",
        # What needs a person comes first.
        rows=sorted(rows, key=lambda row: list(descriptions.TONES).index(row["word"]))[:SHOWN],
        total=len(rows),
        counts={word: count for word, count in counts.items() if count},
        ended=len(rows) - counts[descriptions.UNDER_WAY],
    )


def _rows(monitors: list[Monitor], actor: Actor) -> list[Document]:
    ids = [monitor.service_id for monitor in monitors]
    services = reading.find(SERVICE, [Key(id) for id in ids], actor=actor)
    marks = dict(
        resolution.marked(actor).filter(service_id__in=ids).values_list("service_id", "pk")
    )
    rows = []
    for monitor in monitors:
        service = services.get(Key(monitor.service_id))
        shown = seen_by(actor, MONITOR, monitor.document)
        word = descriptions.word_for(shown)
        rows.append(
            {
                "monitor": monitor,
                "name": str(service or monitor.service_id),
                "url": service and admin_url(SERVICE, service.pk),
                "asked": descriptions.asked(shown),
                "word": word,
                "tone": descriptions.TONES[word],
                "outcome": descriptions.outcome_of(shown),
                "mark": marks.get(monitor.service_id),
                "may_see_monitor": actor.may_on(Right.VIEW, MONITOR, monitor.document),
                "correction": word == descriptions.NOT_DONE
                and _correction(monitor, service, actor),
            }
        )
    return rows


def _correction(monitor: Monitor, service: Entity | None, actor: Actor) -> str:
    """The form, with what was asked for already typed into it."""
    query = {"as_in": monitor.pk}
    if monitor.operation not in (Verb.CREATE, Verb.UPDATE):
        return ""
    if service is None:
        return reverse("admin:inventory_service_add", query=query) * actor.may(Right.ADD, SERVICE)
    url = reverse("admin:inventory_service_edit", args=[service.pk], query=query)
    return url * actor.may_on(Right.CHANGE, SERVICE, service.document)
