"""The list of marked services, and the page on which each is settled."""

from collections.abc import Callable, Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from activation import descriptions, managing, placements, requesting, resolution, targets
from activation.admin import progress
from activation.admin.origins import origin_of
from activation.drivers.templates import lines_of
from activation.kinds import MONITOR
from activation.models import Difference, Operation, Placement, Target, Verb
from core import reading
from core.actors import Actor, Right
from core.actors.views import seen_by, view_of
from core.database.timeouts import refusing_when_locked
from core.documents import UNSTORABLE_CHARACTER, Document, check_storable
from core.documents.keys import Key
from core.errors import DomainError, Invalid, Stale
from inventory.kinds import SERVICE
from inventory.models import Service
from ui.admin import PageAdmin, admin_actor, choice_filter
from ui.admin.bulk import Refusals
from ui.admin.home import PANELS, Figure, Panel, list_url
from ui.admin.moves import MAX_SELECTED
from ui.pages.cards import Card
from ui.pages.links import admin_url
from ui.pages.values import badge, link, moment

IN_BULK = {
    "send": "Send the inventory's version again",
    "accept": "Accept the network's version",
    "vouch": "The network already has the inventory's version",
}


def _may_see(actor: Actor) -> bool:
    return actor.may(Right.VIEW, SERVICE) and actor.may(Right.VIEW, MONITOR)


@admin.register(Difference)
class DifferenceAdmin(PageAdmin):
    list_display = ("service", "service_id_", "mark", "target", "since")
    list_filter = (choice_filter("status", Placement.Status.values), "target")
    list_select_related = ("target",)
    ordering = ("since", "pk")
    search_fields = ("service_id",)
    search_help_text = "A service's id, or words of its name, customer or place"

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return _may_see(admin_actor(request))

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest) -> bool:
        """Django would take any lookup from the URL, also one into the network's document."""
        return lookup in ("status", "target__id__exact", "target__isnull")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        service = Service.objects.filter(public_id=OuterRef("service_id"))
        rows: QuerySet[Any] = resolution.marked(admin_actor(request)).annotate(
            name=Subquery(service.values("name")),
            service_pk=Subquery(service.values("pk")),
            service_revision=Subquery(service.values("revision")),
        )
        return rows

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        actor, text = admin_actor(request), UNSTORABLE_CHARACTER.sub(" ", search_term).strip()
        if not text:
            return queryset, False
        found = reading.visible(SERVICE, actor).filter(reading.searching(SERVICE, actor, text))
        return queryset.filter(
            Q(service_id=text) | Q(service_id__in=found.values("public_id"))
        ), False

    @admin.display(ordering="name")
    def service(self, difference: Any) -> str:
        return str(difference.name or difference.service_id)

    @admin.display(description="id", ordering="service_id")
    def service_id_(self, difference: Difference) -> str:
        return str(difference.service_id)

    @admin.display(description="status", ordering="status")
    def mark(self, difference: Difference) -> str:
        return badge(difference.get_status_display(), "warn")

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        actor = admin_actor(request)
        return {
            command: (type(self).settle_selected, command, title)
            for command, title in IN_BULK.items()
            if actor.has(managing.MANAGE)
            and (command != "vouch" or actor.has(resolution.RECORD_ONLY))
        }

    def settle_selected(self, request: HttpRequest, rows: QuerySet[Any]) -> HttpResponse | None:
        command, selected = request.POST["action"], list(rows[: MAX_SELECTED + 1])
        if len(selected) > MAX_SELECTED:
            messages.error(request, f"Select at most {MAX_SELECTED:,}.")
            return None
        if "confirmed" not in request.POST:
            listed = [
                [
                    self.service(e),
                    e.service_id,
                    self.mark(e),
                    descriptions.effects_on(e, bool(e.service_pk))[command],
                ]
                for e in selected
            ]
            return self.page(
                request,
                "admin/activation/settle_selected.html",
                None,
                title=IN_BULK[command],
                command=command,
                selected={each.pk: _seen(each) for each in selected},
                cards=[Card("Selected", listed, ["Service", "ID", "Status", "What will happen"])],
            )
        started: list[Operation] = []
        refusals = Refusals()
        for number, difference in enumerate(selected):
            if refusals.gives_up_on(len(selected) - number):
                break
            with refusals.of(f"{self.service(difference)} ({difference.service_id})"):
                _check_seen(difference, request.POST.get(f"seen-{difference.pk}"))
                started += filter(None, [self.command(request, difference, command)])
        level = messages.WARNING if refusals else messages.SUCCESS
        done = f"{len(selected) - len(refusals)} of {len(selected)}"
        messages.add_message(request, level, f"{IN_BULK[command]}: {done}.")
        refusals.report(request)
        return redirect(progress.url_of(started[0].pk, started[-1].pk)) if started else None

    def change_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        actor, error = admin_actor(request), ""
        if _may_see(actor) and self.get_object(request, object_id) is None:
            messages.info(request, "That service is no longer marked.")
            return redirect(list_url(Difference))
        difference = self.row_or_404(request, object_id)
        if request.method == "POST":
            self.require(request, managing.MANAGE)
            try:
                with refusing_when_locked():
                    return self.settle(request, difference)
            except DomainError as refusal:
                error = refusal.message
            difference = self.get_object(request, object_id) or difference
        return self.page(
            request,
            "admin/activation/difference.html",
            difference,
            title=self.service(difference),
            states=[("Status", self.mark(difference))],
            error=error,
            **_facts(difference, actor),
        )

    def settle(self, request: HttpRequest, difference: Difference) -> HttpResponse:
        _check_seen(difference, request.POST.get("seen"))
        if started := self.command(request, difference, request.POST.get("command", "")):
            return redirect(progress.url_of(started.pk, started.pk))
        if self.get_object(request, str(difference.pk)):
            messages.info(request, "Noted. The service is still marked, as shown below.")
            return redirect(request.path)
        messages.success(request, f"{self.service(difference)} agrees with the network.")
        return redirect(list_url(Difference))

    def command(self, request: HttpRequest, seen: Difference, command: str) -> Operation | None:
        actor = admin_actor(request)
        if command == "send":
            return resolution.send_again(seen, origin_of(request))
        plain: dict[str, Callable[..., None]] = {
            "accept": resolution.accept_network,
            "vouch": resolution.declare_in_sync,
            "read": resolution.read_back,
        }
        if command in plain:
            plain[command](seen, actor=actor)
            return None
        unknown = {str(each.pk): each for each in placements.unsettled(seen.service_id)}
        operation = unknown.get(request.POST.get("operation", ""))
        if operation is None or command not in ("done", "not-done"):
            raise Invalid("that operation has been settled, or there is no such command")
        typed = dict(lines_of(request.POST.get("characteristics", ""), "=", "characteristics"))
        check_storable([typed, id := request.POST.get("remote_id", "").strip()])
        if command == "done":
            resolution.declare_done(
                seen, operation, actor=actor, characteristics=typed, remote_id=id
            )
        else:
            resolution.declare_not_done(seen, operation, actor=actor, remote_id=id)
        return None


def _seen(difference: Any) -> str:
    """Of both sides, so that nobody sends or overwrites a value that they have not seen."""
    return f"{difference.revision}-{difference.service_pk}-{difference.service_revision}"


def _check_seen(difference: Difference, seen: str | None) -> None:
    if seen != _seen(difference):
        raise Stale("it has changed since you opened the page, so nothing was done")


def _facts(difference: Difference, actor: Actor) -> Document:
    key, target = Key(difference.service_id), difference.target
    service = reading.find(SERVICE, [key], actor=actor).get(key)
    subject, is_unknown = placements.subject_of(difference), difference.status == "unknown"
    # Both sides' values, and what was asked for, may be among those that are hidden.
    is_open = not view_of(actor, SERVICE, subject).hides_any
    details = {
        "Service": link(admin_url(SERVICE, service.pk), key.id) if service else key.id,
        "Target": target.name if target else "none; it was deleted",
        "Its id there": difference.remote_id != key.id and difference.remote_id,
        "Since": moment(difference.since),
    }
    recorded = placements.recorded(key.id)
    found = descriptions.disagreements(difference, recorded) if is_open else []
    theirs = "Last known in the network" if is_unknown else "In the network"
    table = Card.of_values(
        "What differs", [*map(list, found)], ["What", "In the inventory", theirs]
    )
    is_busy = placements.is_busy(key.id)
    may_settle = resolution.may_settle(difference, actor) and not is_busy
    is_left_behind = placements.differences(difference, recorded) == [placements.LEFT_BEHIND]
    may_send, may_accept = (
        may_settle and not is_left_behind and bool(service or actor.may_on(right, SERVICE, subject))
        for right in (Right.DELETE, Right.ADD)
    )
    is_reachable = bool(target and target.is_enabled)
    return {
        "headline": descriptions.headline(difference),
        "seen": _seen(difference),
        "table": table if found else None,
        "cards": [Card.of_pairs("Details", details)],
        "unknown": [_unknown(each, actor, is_open) for each in placements.unsettled(key.id)],
        "is_busy": is_busy,
        "effects": descriptions.effects_on(difference, service is not None),
        "may_settle": may_settle,
        "may_send": may_send and is_reachable and actor.has(requesting.ACTIVATE),
        "may_read": may_settle and is_reachable and targets.can_read(target),
        "may_accept": may_accept and not is_unknown,
        "may_vouch": may_settle and not is_unknown and actor.has(resolution.RECORD_ONLY),
    }


def _unknown(operation: Operation, actor: Actor, is_open: bool) -> Document:
    monitor, step = operation.monitor, operation.step
    is_visible = actor.may_on(Right.VIEW, MONITOR, monitor.document)
    shown = seen_by(actor, MONITOR, monitor.document) if is_visible else {}
    is_own = is_visible and is_open and step.before and step.verb != Verb.DELETE
    changes = descriptions.changes_in(step) if is_own else []
    return {
        "pk": operation.pk,
        "asked": descriptions.asked({"operation": step.verb}),
        "by": shown.get("requestedBy"),
        "at": moment(monitor.created_at),
        "message": shown and descriptions.message_of(shown),
        "url": is_visible and reverse("admin:activation_monitor_change", args=[monitor.pk]),
        "changes": Card.of_values("", [*map(list, changes)], []).rows,
        "is_create": step.verb == Verb.CREATE,
        "may_have_own_id": bool(
            operation.target and operation.target.driver not in ("http", targets.MANUAL)
        ),
        "is_watched": operation.due_at is not None,
    }


def marks(actor: Actor) -> Iterator[Panel]:
    if _may_see(actor):
        rows = resolution.marked(actor)
        figures = [
            Figure(status.label.capitalize(), count, list_url(Difference, status=status))
            for status in Placement.Status
            if (count := rows.filter(status=status).count())
        ]
        if figures or Target.objects.exists():
            yield Panel("Differences from the network", figures, empty="None is known.")


PANELS.append(marks)
