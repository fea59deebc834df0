"""The admin's writes of a service that has a target go through the network."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import uuid4

from django.contrib import admin, messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string

from activation import descriptions, placements, requesting, resolution, targets, values
from activation.admin import progress
from activation.admin.origins import origin_of
from activation.models import Operation, Placement, Target
from core import actions
from core.actors.views import is_owner, seen_by
from core.documents import Document, clone
from core.documents.secrecy import has_handles, veiled
from core.models import Entity
from core.patches.difference import difference
from core.patches.three_way import three_way
from core.reading.presenters import Presenter
from inventory.admin.services import ServiceAdmin
from inventory.kinds import SERVICE
from inventory.models import Service
from ui.admin import admin_actor
from ui.admin.writing import Deferred

RECORD_ONLY_FIELD, NEW_ID_FIELD = "record_only", "new_id"

admin.site.unregister(Service)


@admin.register(Service)
class ActivatedServiceAdmin(ServiceAdmin):
    has_confirmations = True

    def get_urls(self) -> list[Any]:
        return [self.route("progress/", self.progress_view, "progress"), *super().get_urls()]

    def progress_view(self, request: HttpRequest) -> HttpResponse:
        return progress.page(self, request)

    def follow(self, request: HttpRequest, writes: list[Deferred]) -> HttpResponse:
        return redirect(progress.url_of(writes[0].pk, writes[-1].pk))

    def create_entity(self, request: HttpRequest, document: Document) -> Entity | Deferred:
        if not _records_only(request) and Target.objects.exists():
            # Saving the same form again after a lost answer then repeats the same create.
            document = {"id": request.POST.get(NEW_ID_FIELD, "")} | document
            [draft] = actions.create(SERVICE, [clone(document)], **_trial(request))
            if _target_of(None, draft.document):
                origin = origin_of(request, document)
                return Deferred(requesting.request_create(document, origin).pk)
        return super().create_entity(request, document)

    def update_entity(
        self, request: HttpRequest, entity: Entity, edit: actions.Edit
    ) -> Entity | Deferred:
        if _records_only(request):
            with _compared_afterwards(entity):
                return super().update_entity(request, entity, edit)
        if _concerns_a_network(request, entity, edit):
            return Deferred(requesting.request_update(edit, origin_of(request)).pk)
        return super().update_entity(request, entity, edit)

    def delete_entity(
        self, request: HttpRequest, entity: Entity, removal: actions.Removal
    ) -> Deferred | None:
        if _records_only(request):
            with _compared_afterwards(entity):
                return super().delete_entity(request, entity, removal)
        if _target_of(entity.document, None):
            return Deferred(requesting.request_delete(removal, origin_of(request)).pk)
        return super().delete_entity(request, entity, removal)

    def write_options(self, request: HttpRequest, entity: Entity | None) -> str:
        target = entity and _target_of(entity.document, None)
        if not (target if entity else Target.objects.exists()):
            return ""
        context = {
            "target": target,
            "may_record_only": admin_actor(request).has(resolution.RECORD_ONLY),
            "is_ticked": request.POST.get(RECORD_ONLY_FIELD),
            "new_id": not entity and (request.POST.get(NEW_ID_FIELD) or uuid4()),
        }
        return render_to_string("admin/activation/write_options.html", context)

    def notices(self, request: HttpRequest, entity: Entity) -> str:
        actor = admin_actor(request)
        mark = resolution.marked(actor).filter(service_id=entity.public_id).first()
        running = placements.running(entity.public_id, actor)
        context = {
            "mark": mark,
            "headline": mark and descriptions.headline(mark),
            "running": running,
            "sentence": running and descriptions.progress_of(running.document),
        }
        return render_to_string("admin/activation/notices.html", context)

    def already_typed(self, request: HttpRequest, opened: Document) -> Document | None:
        """What the network refused need not be typed again."""
        actor, chosen = admin_actor(request), request.GET.get("as_in", "")
        own = Operation.objects.filter(user_id=actor.user_id, after__isnull=False)
        operation = own.filter(pk=int(chosen[:18])).first() if chosen.isdecimal() else None
        if operation is None or not is_owner(actor, operation.monitor.document):
            return None
        if (operation.before or {}).get("id") != opened.get("id"):
            return None
        before, after = (
            seen_by(actor, SERVICE, each) if each else opened
            for each in (operation.before, operation.after)
        )
        asked = (veiled(each or {}) for each in (operation.before, operation.after))
        if request.method == "GET" and has_handles(difference(*asked)):
            messages.warning(request, "Type the new secret values again, since none is shown.")
        return three_way(before, after, opened).document


def _records_only(request: HttpRequest) -> bool:
    if is_chosen := bool(request.POST.get(RECORD_ONLY_FIELD)):
        doing = "record a change without the network"
        admin_actor(request).require_permission(resolution.RECORD_ONLY, doing)
    return is_chosen


def _target_of(before: Document | None, after: Document | None) -> Target | None:
    """Also a disabled one, since activation marks what passes it by."""
    if target := targets.route(before, after):
        return target
    placed = Placement.objects.filter(service_id=(after or before or {})["id"]).first()
    return (placed and placed.target) or targets.target_for(before, after, is_enabled=False)


def _trial(request: HttpRequest) -> dict[str, Any]:
    """Which target a service has shows only once the rules have completed it."""
    actor = admin_actor(request)
    return {"actor": actor, "presenter": Presenter.of_record(SERVICE, actor), "dry_run": True}


def _concerns_a_network(request: HttpRequest, entity: Entity, edit: actions.Edit) -> bool:
    """A note does not, so it can be added while the network is away."""
    before = entity.document
    is_move = edit.patch(clone(before)).get("state") != before["state"]
    if is_move and targets.route(before, None):
        return True
    if not Target.objects.exists():
        return False
    [draft] = actions.update(SERVICE, [edit], **_trial(request))
    target = _target_of(before, draft.document)
    compared = [values.WHOLE_SERVICE, *targets.held_values(target)]
    return bool(target and values.differing(before, draft.document, compared))


@contextmanager
def _compared_afterwards(entity: Entity) -> Iterator[None]:
    with transaction.atomic():
        if target := _target_of(entity.document, None):
            placements.lock_service(entity.public_id)
            placements.assume_in_sync(entity.document, target)
        yield
