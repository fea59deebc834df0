"""Adding, editing and deleting."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect

from core import actions
from core.actors import Right
from core.database.timeouts import refusing_when_locked
from core.documents import Document, values_at
from core.documents.secrecy import MASK
from core.errors import DomainError, Stale
from core.kinds.mirrors import keeping_mirrors
from core.models import Entity
from ui.admin.base import admin_actor
from ui.admin.entities import Tool
from ui.admin.history import HistoryAdmin
from ui.admin.moves import MovingAdmin, allowed_moves
from ui.admin.writing import Deferred
from ui.editor.drafts import Draft
from ui.editor.fields import Section
from ui.editor.suggestions import suggestions
from ui.pages.cards import is_table
from ui.pages.differences import differences


class EditableAdmin(MovingAdmin, HistoryAdmin):
    sections: Sequence[Section] = ()
    not_cloned: tuple[str, ...] = ()
    """Besides the id and what is filled in at creation."""

    def get_urls(self) -> list[Any]:
        return [
            self.route("suggestions/", self.suggestions_view, "suggestions"),
            self.route("<int:object_id>/edit/", self.edit_view, "edit"),
            self.route("<int:object_id>/move/", self.move_view, "move"),
            *super().get_urls(),
        ]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return admin_actor(request).may(Right.ADD, self.kind)

    def tabs(self, entity: Entity) -> list[tuple[str, str]]:
        return [("Overview", self.url("change", entity)), ("History", self.url("history", entity))]

    def commands(self, request: HttpRequest, entity: Entity) -> Document:
        actor, own = admin_actor(request), []
        if actor.may_on(Right.CHANGE, self.kind, entity.document):
            own.append(Tool("Edit", self.url("edit", entity), is_primary=True))
        more = []
        if self.has_add_permission(request):
            own += [
                Tool("New version", self.url("add", version_of=entity.pk))
            ] * self.kind.is_versioned
            more.append(Tool("Clone", self.url("add", clone_of=entity.pk)))
        more += super().commands(request, entity)["tools"]
        if actor.may_on(Right.DELETE, self.kind, entity.document):
            more.append(Tool("Delete", self.url("delete", entity)))
        moves = allowed_moves(self.kind, entity, actor)
        return {
            "tools": own,
            "more": more,
            "moves": moves,
            "move_url": self.url("move", entity),
            "write_options": self.write_options(request, entity) if moves else "",
        }

    def starting_point(self, request: HttpRequest) -> Document:
        """What the form for a new entity has in it."""
        if not (source := request.GET.get("clone_of")):
            return {}
        shown = self.shown(request, self.row_or_404(request, source))
        dropped = ("id", "lastUpdate", *self.kind.initial(""), *self.not_cloned)
        copy = {name: value for name, value in shown.items() if name not in dropped}
        for name in [e for e in copy if e.endswith("haracteristic") and is_table(copy[e])]:
            # The clone gets secrets of its own.
            masked = [entry for entry in copy[name] if MASK in values_at(entry, ("value",))]
            with keeping_mirrors(copy):
                copy[name] = [entry for entry in copy[name] if entry not in masked]
            if masked and request.method == "GET":
                listed = ", ".join(str(entry.get("name")) for entry in masked)
                messages.info(request, f"Not copied, since they may be secret: {listed}.")
        return copy | ({"name": f"Copy of {copy['name']}"} if copy.get("name") else {})

    def already_typed(self, request: HttpRequest, opened: Document) -> Document | None:
        """What the form opens with, if there are changes that are yet to be saved."""
        return None

    def add_view(self, request: HttpRequest, *args: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        return self.editor(request, None, self.starting_point(request))

    def edit_view(self, request: HttpRequest, object_id: int) -> HttpResponse:
        entity = self.row_or_404(request, str(object_id))
        if not admin_actor(request).may_on(Right.CHANGE, self.kind, entity.document):
            raise PermissionDenied
        return self.editor(request, entity, self.shown(request, entity))

    def editor(
        self, request: HttpRequest, entity: Entity | None, current: Document
    ) -> HttpResponse:
        actor, posted = admin_actor(request), request.POST if request.method == "POST" else None
        typed = None if posted else self.already_typed(request, current)
        draft = Draft(
            self.kind, self.sections, actor, current, posted, is_new=entity is None, typed=typed
        )
        etag = (
            request.POST.get("over") or request.POST.get("etag") or (entity.etag if entity else "")
        )
        conflict = None
        if draft.is_to_be_saved:
            try:
                with refusing_when_locked():
                    return self.save(request, entity, draft, etag)
            except Stale:
                conflict = {"rows": differences(draft.opened, current)}
            except DomainError as error:
                draft.place_errors(error)
        title = f"Edit {entity}" if entity else f"New {self.opts.verbose_name}"
        return self.page(
            request,
            "admin/core/editor.html",
            entity,
            title=title,
            draft=draft,
            etag=etag,
            conflict=conflict,
            write_options=(entity and self.write_options(request, entity))
            or self.write_options(request, None),
            suggestions_url=self.url("suggestions"),
            back=self.url("change", entity) if entity else self.url("changelist"),
        )

    def save(
        self, request: HttpRequest, entity: Entity | None, draft: Draft, etag: str
    ) -> HttpResponse:
        if entity:
            saved = self.update_entity(
                request, entity, actions.Edit(entity.key, draft.patch, [etag])
            )
        else:
            saved = self.create_entity(request, draft.document)
        if isinstance(saved, Deferred):
            return self.follow(request, [saved])
        messages.success(
            request, f"{saved} is saved." if saved.was_written else "Nothing was changed."
        )
        return redirect(self.url("change", saved))

    def suggestions_view(self, request: HttpRequest) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        wanted, text = request.GET.get("kind", ""), request.GET.get("q", "")[:200]
        return JsonResponse(suggestions(self.kind, wanted, text, admin_actor(request)), safe=False)

    def delete_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        entity, actor = self.row_or_404(request, object_id), admin_actor(request)
        if not actor.may_on(Right.DELETE, self.kind, entity.document):
            raise PermissionDenied
        is_meant, obstacle = request.method == "POST", ""
        removal = actions.Removal(entity.key, [request.POST.get("etag", "")] if is_meant else None)
        try:
            with refusing_when_locked():
                if not is_meant:
                    actions.delete(self.kind, [removal], actor=actor, dry_run=True)
                elif deferred := self.delete_entity(request, entity, removal):
                    return self.follow(request, [deferred])
        except DomainError as error:
            obstacle = error.message
        if is_meant and not obstacle:
            messages.success(request, f"{entity} is deleted.")
            return redirect(self.url("changelist"))
        cards = self.related_cards(entity, actor)
        return self.entity_page(
            request,
            "admin/core/delete.html",
            entity,
            obstacle=obstacle,
            cards=cards,
            write_options=self.write_options(request, entity),
        )
