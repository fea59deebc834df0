from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html

from activation import descriptions, managing, resolution, secrets
from activation.drivers.templates import lines_of
from activation.kinds import MONITOR
from activation.models import Monitor, Operation
from activation.schemas import IN_ERROR, IN_PROGRESS, STATES
from core import reading
from core.actors import Actor, Right
from core.actors.views import seen_by, view_of
from core.database.timeouts import refusing_when_locked
from core.documents.keys import Key
from core.documents.secrecy import has_handles, veiled, with_masks
from core.errors import DomainError
from core.patches.difference import difference
from inventory.kinds import SERVICE
from ui.admin import EntityAdmin, admin_actor, badge_column, choice_filter
from ui.admin.home import PANELS, Figure, Panel, list_url
from ui.pages.cards import Card
from ui.pages.links import admin_url
from ui.pages.secrets import REVEAL_FIELD, revealing_cards
from ui.pages.values import badge, moment, render


def _code(text: str) -> str:
    return format_html('<code class="tl-code tl-wrap">{}</code>', text) if text else ""


def _header_lines(headers: list[Any]) -> str:
    return _code("\n".join(f"{each['name']}: {each['value']}" for each in headers))


def _sees_all(operation: Operation, actor: Actor) -> bool:
    """The change and the exchange hold the whole service, so part of it is not enough."""
    return all(
        actor.may_on(Right.VIEW, SERVICE, each) and not view_of(actor, SERVICE, each).hides_any
        for each in secrets.documents_in(operation)
    )


@admin.register(Monitor)
class MonitorAdmin(EntityAdmin):
    list_display = ("title", badge_column("state", "state"), "target", "created_at", "updated_at")
    list_filter = (choice_filter("state", STATES),)
    search_help_text = "A service's id, a target or a user"

    def change_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        monitor, actor = self.row_or_404(request, object_id), admin_actor(request)
        operation, error = monitor.work, ""
        if request.method == "POST" and REVEAL_FIELD not in request.POST:
            self.require(request, managing.MANAGE)
            try:
                with refusing_when_locked():
                    return self.command(request, operation, actor)
            except DomainError as refusal:
                error = refusal.message
        is_task = operation.is_running and managing.is_manual(operation)
        to_set = revealing_cards(
            request,
            "Secrets to set" if is_task else "Secrets",
            (_sees_all(operation, actor) and operation.after) or {},
            managing.secrets_to_set(operation, actor),
            lambda name: managing.reveal(operation, name, actor=actor),
        )
        may_manage, word = actor.has(managing.MANAGE), descriptions.word_for(monitor.document)
        return self.page(
            request,
            "admin/activation/monitor.html",
            monitor,
            states=[
                ("State", badge(monitor.state)),
                ("Outcome", badge(word, descriptions.TONES[word])),
            ],
            mark=resolution.marked(actor).filter(service_id=operation.service_id).first(),
            cards=[*to_set, *(e for e in self.monitor_cards(operation, actor) if e.rows)],
            error=error,
            may_cancel=may_manage and operation.is_running,
            may_complete=may_manage and is_task,
            may_retry=may_manage and monitor.state == IN_ERROR,
        )

    def command(self, request: HttpRequest, operation: Operation, actor: Actor) -> HttpResponse:
        match request.POST.get("command"):
            case "complete":
                typed = dict(
                    lines_of(request.POST.get("characteristics", ""), "=", "characteristics")
                )
                managing.complete(operation, typed, actor=actor)
            case "fail":
                managing.fail(operation, request.POST.get("reason", ""), actor=actor)
            case "cancel":
                managing.cancel(operation, actor=actor)
            case "retry":
                operation = managing.retry(operation, actor=actor)
                messages.success(request, "This is the new operation.")
        return redirect(admin_url(MONITOR, operation.pk))

    def monitor_cards(self, operation: Operation, actor: Actor) -> list[Card]:
        document = seen_by(actor, MONITOR, operation.monitor.document)
        details = {
            "What happened": descriptions.outcome_of(document),
            "Service": self.service_link(operation, actor),
            "Operation": operation.verb,
            "Target": document.get("target"),
            "Requested by": document.get("requestedBy"),
            "Requested": moment(document.get("creationDate")),
            "Deadline": moment(operation.deadline) if operation.is_running else None,
            "Ended": moment(document.get("completionDate")),
        }
        request, response = document.get("request", {}), document.get("response", {})
        asked = {
            "Request": f"{request.get('method', '')} {request.get('to', '')}".strip(),
            "Headers": _header_lines(request.get("header", [])),
            "Body": _code(request.get("body", "")),
            "Answer": response.get("statusCode"),
            "Its body": _code(response.get("body", "")),
        }
        services, sees_all = secrets.documents_in(operation), _sees_all(operation, actor)
        whole = [self.change_card(operation, veils=actor.veils)] if sees_all else []
        # Where a mask falls in a request tells which of a caller's own texts is the secret.
        if sees_all and (actor.has(managing.MANAGE) or not has_handles(services)):
            whole.append(self.exchange_card(operation))
        return [Card.of_pairs("Details", details), *whole, Card.of_pairs("With the client", asked)]

    def service_link(self, operation: Operation, actor: Actor) -> str:
        key = Key(operation.service_id)
        found = reading.find(SERVICE, [key], actor=actor) if actor.may(Right.VIEW, SERVICE) else {}
        if key not in found:
            return key.id
        return format_html('<a href="{}">{}</a>', admin_url(SERVICE, found[key].pk), key.id)

    def change_card(self, operation: Operation, *, veils: bool = True) -> Card:
        sides = operation.before or {}, operation.after or {}
        before, after = map(veiled, sides) if veils else sides
        steps = with_masks(difference(before, after)) if operation.after else []
        rows = [
            [step["path"][1:], render(step["value"]) if "value" in step else "removed"]
            for step in steps
        ]
        return Card("The change", rows)

    def exchange_card(self, operation: Operation) -> Card:
        rows = [
            [
                moment(each["at"]),
                format_html(
                    "{}<br>{}<br>{}",
                    each["request"],
                    _header_lines(each.get("headers", [])),
                    _code(each.get("body", "")),
                ),
                format_html("{} {}", each.get("status", ""), _code(each.get("answer", ""))),
            ]
            for each in operation.exchanges
        ]
        return Card("With the network", rows, ["Time", "Request", "Answer"])


def running(actor: Actor) -> Iterator[Panel]:
    if actor.may(Right.VIEW, MONITOR):
        rows, since = reading.visible(MONITOR, actor), timezone.now() - timedelta(days=1)
        counted = (
            ("In progress", IN_PROGRESS, rows),
            ("Failed in the last day", IN_ERROR, rows.filter(updated_at__gte=since)),
        )
        figures = [
            Figure(title, own.filter(state=state).count(), list_url(Monitor, state=state))
            for title, state, own in counted
        ]
        yield Panel("Activations", figures)


PANELS.append(running)
