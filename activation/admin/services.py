"""The admin's writes of a service that has a target go through the network."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string

from activation import placements, requesting, settling, targets, wording
from activation.admin import progress
from activation.admin.origins import origin_of
from activation.models import Operation, Target
from core import actions
from core.admin import admin_actor
from core.admin.writing import Deferred
from core.documents import Document, clone
from core.models import Entity
from core.presenters import Presenter
from inventory.admin.services import ServiceAdmin
from inventory.kinds import SERVICE
from inventory.models import Service

RECORD_ONLY_FIELD = "record_only"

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

    def may_need_the_network(self, request: HttpRequest) -> bool:
        if request.POST.get(RECORD_ONLY_FIELD):
            admin_actor(request).require_permission(
                settling.RECORD_ONLY, "record a change without the network"
            )
            return False
        return Target.objects.filter(is_enabled=True).exists()

    def create_entity(self, request: HttpRequest, document: Document) -> Entity | Deferred:
        if self.may_need_the_network(request):
            [draft] = actions.create(SERVICE, [clone(document)], **self.trial(request))
            if targets.target_for(None, draft.document):
                origin = origin_of(request, document)
                return Deferred(requesting.request_create(document, origin).pk)
        return super().create_entity(request, document)

    def update_entity(
        self, request: HttpRequest, entity: Entity, edit: actions.Edit
    ) -> Entity | Deferred:
        if self.may_need_the_network(request):
            [draft] = actions.update(SERVICE, [edit], **self.trial(request))
            if draft.was_written and targets.target_for(entity.document, draft.document):
                return Deferred(requesting.request_update(edit, origin_of(request)).pk)
        return super().update_entity(request, entity, edit)

    def delete_entity(
        self, request: HttpRequest, entity: Entity, removal: actions.Removal
    ) -> Deferred | None:
        if self.may_need_the_network(request) and targets.target_for(entity.document, None):
            return Deferred(requesting.request_delete(removal, origin_of(request)).pk)
        return super().delete_entity(request, entity, removal)

    def trial(self, request: HttpRequest) -> dict[str, Any]:
        """Which target a service has shows only once its defaults are filled in."""
        actor = admin_actor(request)
        return {"actor": actor, "presenter": Presenter.of_record(SERVICE, actor), "dry_run": True}

    def write_options(self, request: HttpRequest, entity: Entity | None) -> str:
        target = entity and targets.target_for(entity.document, None)
        if not (target if entity else Target.objects.filter(is_enabled=True).exists()):
            return ""
        context = {
            "target": target,
            "may_record_only": admin_actor(request).has(settling.RECORD_ONLY),
            "is_ticked": request.POST.get(RECORD_ONLY_FIELD),
        }
        return render_to_string("admin/activation/write_options.html", context)

    def notices(self, request: HttpRequest, entity: Entity) -> str:
        actor = admin_actor(request)
        mark = settling.marked(actor).filter(service_id=entity.public_id).first()
        running = placements.running(entity.public_id, actor)
        context = {
            "mark": mark,
            "headline": mark and wording.headline(mark),
            "running": running,
            "sentence": running and wording.progress_of(running.document),
        }
        return render_to_string("admin/activation/notices.html", context)

    def starting_point(self, request: HttpRequest) -> Document:
        """A new service that the network refused need not be typed again."""
        if not (chosen := request.GET.get("as_in", "")).isdecimal():
            return super().starting_point(request)
        actor = admin_actor(request)
        own = Operation.objects.filter(
            pk=int(chosen[:18]), user_id=actor.user_id, before__isnull=True
        )
        asked = own.values_list("after", flat=True).first() or {}
        return actor.mask(SERVICE, asked).apply(asked)
