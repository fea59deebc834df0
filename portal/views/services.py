from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django_htmx.http import HttpResponseClientRefresh

from activation import descriptions, masking, requesting, resolution
from activation.api import ACTIVATION_PATH
from activation.kinds import MONITOR
from activation.schemas import IN_ERROR, IN_PROGRESS
from core import actions, reading
from core.actors import Actor, Right
from core.api.views import root_url
from core.documents import Document, dates
from core.documents.keys import Key
from core.filters import equals
from core.models import Entity
from core.reading.presenters import Presenter
from inventory.dependencies import dependencies_of, sees_dependencies
from inventory.descriptions import described
from inventory.kinds import SERVICE
from inventory.states import customers_of
from portal import faults
from portal.customers import name_of, place_of
from portal.drawing import draw
from portal.navigation import actor_for, page_url, parameter
from portal.timeline import timeline
from ui.pages import cards, values
from ui.pages.cards import Card
from ui.pages.forms import PlainForm
from ui.pages.secrets import secrets_cards

SWITCHES = {"active": ("Suspend", "suspended"), "suspended": ("Resume", "active")}
DONE = {"suspended": "Suspended", "active": "Resumed"}


class NoteForm(PlainForm):
    note = forms.CharField(max_length=5000, widget=forms.Textarea({"rows": 2}))


class ReasonForm(PlainForm):
    reason = forms.CharField(max_length=1000)
    state = forms.ChoiceField(choices=DONE, widget=forms.HiddenInput)


def _held(request: HttpRequest, actor: Actor) -> Entity:
    key = Key(parameter(request, "id"))
    if not (found := reading.find(SERVICE, [key], actor=actor)):
        raise Http404
    return found[key]


def _may(actor: Actor, allowance: str, service: Entity) -> bool:
    return any(
        actor.may_on(right, SERVICE, service.document) for right in (Right.CHANGE, allowance)
    )


def _with_note(text: str, actor: Actor, **changes: Any) -> actions.Patch:
    note = {"author": actor.name, "date": dates.write(dates.now()), "text": text}
    return lambda service: service | changes | {"note": [*service.get("note", []), note]}


def service(request: HttpRequest) -> HttpResponse:
    actor = actor_for(request, SERVICE)
    entity = _held(request, actor)
    verb, state = SWITCHES.get(entity.document["state"], ("", ""))
    note_form = NoteForm(request.POST if "note" in request.POST else None)
    reason_form = ReasonForm(
        request.POST if "reason" in request.POST else None, initial={"state": state}
    )
    if note_form.is_valid():
        with note_form.showing_errors():
            edit = actions.Edit(entity.key, _with_note(note_form.cleaned_data["note"], actor))
            actions.update(SERVICE, [edit], actor=actor)
            messages.success(request, "The note is added.")
            return redirect(request.get_full_path())
    if reason_form.is_valid():
        with reason_form.showing_errors():
            _switch(request, entity, actor, **reason_form.cleaned_data)
            return redirect(request.get_full_path())
    shown, monitor = Presenter(SERVICE, actor).show(entity), _latest_monitor(entity, actor)
    found = dependencies_of(entity, actor=actor) if sees_dependencies(actor) else None
    is_busy = monitor.get("state") == IN_PROGRESS
    may_switch = (
        verb and not is_busy and actor.has(requesting.ACTIVATE) and _may(actor, "suspend", entity)
    )
    has_failed = monitor.get("state") == IN_ERROR and monitor["completionDate"] > dates.write(
        entity.updated_at
    )
    mark = resolution.marked(actor).filter(service_id=entity.public_id).first()
    context = {
        "id": entity.public_id,
        "name": name_of(shown),
        "badge": values.badge(shown.get("state")),
        "customers": [
            (p.get("name") or p["id"], page_url("customer", p["id"])) for p in customers_of(shown)
        ],
        "cards": [*_cards(shown), *secrets_cards(request, SERVICE, entity, actor)],
        "outages": faults.beneath(found, actor) if found else [],
        "drawing": draw(found) if found and found.edges else None,
        "timeline": timeline(entity, actor),
        "note_form": note_form if note_form.is_bound or _may(actor, "annotate", entity) else None,
        "reason_form": reason_form if reason_form.is_bound or may_switch else None,
        "verb": verb or "Try again",
        "running": descriptions.progress_of(monitor) if is_busy else "",
        "failed": _failure(monitor) if has_failed else "",
        "mark": mark,
        "headline": mark and descriptions.headline(mark),
    }
    return render(request, "portal/service.html", context)


def _failure(monitor: Document) -> str:
    has_failed = descriptions.word_for(monitor) == descriptions.NOT_DONE
    ending = "failed" if has_failed else "did not end well"
    asked, outcome = descriptions.asked(monitor), descriptions.outcome_of(monitor)
    return f"The last request, to {asked} it, {ending}. {outcome}"


def _switch(request: HttpRequest, entity: Entity, actor: Actor, reason: str, state: str) -> None:
    """The reason becomes a note together with the state, once the network has confirmed that."""
    asked = {
        "method": "POST",
        "to": masking.masked_text(request.build_absolute_uri()),
        "body": masking.masked_json({"state": state, "reason": reason}),
    }
    origin = requesting.Origin(actor, root_url(request), ACTIVATION_PATH, asked)
    if entity.document["state"] != state:
        patch = _with_note(f"{DONE[state]}: {reason}", actor, state=state)
        requesting.request_update(actions.Edit(entity.key, patch), origin)


def _latest_monitor(entity: Entity, actor: Actor) -> Document:
    if not actor.may(Right.VIEW, MONITOR):
        return {}
    rows = reading.visible(MONITOR, actor, equals("serviceId", entity.public_id))
    latest = rows.order_by("created_at").last()
    return Presenter(MONITOR, actor).show(latest) if latest else {}


def progress(request: HttpRequest) -> HttpResponse:
    actor = actor_for(request, SERVICE)
    monitor = _latest_monitor(entity := _held(request, actor), actor)
    if monitor.get("state") != IN_PROGRESS:
        return HttpResponseClientRefresh()
    context = {"id": entity.public_id, "running": descriptions.progress_of(monitor)}
    return render(request, "portal/progress.html", context)


def _cards(shown: Document) -> list[Card]:
    [characteristics] = described([shown])
    specification = shown.get("serviceSpecification", {})
    named = specification.get("name") or specification.get("id", "")
    details = {
        "Place": place_of(shown),
        "Product": f"{named} {specification.get('version', '')}".strip(),
        "Type": shown.get("serviceType"),
        "Description": shown.get("description"),
        "Since": values.moment(shown.get("startDate")),
        "Until": values.moment(shown.get("endDate")),
    }
    own = [[title, values.render(value)] for title, value in characteristics]
    card = Card.of_pairs("Details", details)
    parties = shown.get("relatedParty", [])
    others = [cards.table("relatedParty", parties)] if len(parties) > 1 else []
    return [Card("Details", own + card.rows), *others]
