"""An entity's changes as readable differences, each of which can be restored."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from core import actions
from core.actions.lifecycles import lifecycle_of
from core.actors import Door, Right
from core.actors.actor import unveiling
from core.changes import history
from core.database.timeouts import refusing_when_locked
from core.documents import Document
from core.documents.keys import Key
from core.errors import DomainError
from core.models import Change, Entity
from core.reading.presenters import Presenter
from ui.admin.base import admin_actor
from ui.admin.writing import Deferred, WritingAdmin
from ui.pages.confirmations import confirmation_badge
from ui.pages.differences import differences
from ui.pages.values import label, moment

CHANGES_ON_A_PAGE = 25


class HistoryAdmin(WritingAdmin):
    has_confirmations = False
    """Whether a network may confirm this kind's changes."""

    def history_view(self, request: HttpRequest, object_id: str, *args: Any) -> HttpResponse:
        entity, actor = self.row_or_404(request, object_id), admin_actor(request)
        presenter = Presenter.of_record(self.kind, actor)
        changes = history.changes_of(
            self.kind, Key(entity.public_id), actor=actor, with_reveals=request.method != "POST"
        )
        changes = changes.filter(entity_pk=entity.pk).order_by("-pk")
        if request.method == "POST":
            chosen = request.POST.get("change", "")
            if not (chosen.isdecimal() and (change := changes.filter(pk=chosen[:18]).first())):
                raise Http404
            try:
                with refusing_when_locked(), unveiling(request, Door.ADMIN) as writer:
                    unveiled = Presenter.of_record(self.kind, writer)
                    former = unveiled.with_handles.show_document(change.document, "")
                    return self.restore(request, entity, former)
            except DomainError as error:
                messages.error(request, f"Not restored: {error.message}")

        def shown(document: Document | None) -> Document:
            return presenter.with_handles.show_document(document, "") if document else {}

        page = Paginator(changes, CHANGES_ON_A_PAGE).get_page(request.GET.get("page"))
        latest = (
            next((e.pk for e in page if e.action != Change.Action.REVEAL), None)
            if page.number == 1
            else None
        )
        entries = [
            {
                "id": change.pk,
                "time": moment(change.at),
                "actor": "" if history.hides_names(self.kind, actor) else change.actor,
                "door": change.door,
                "confirmation": self.has_confirmations
                and confirmation_badge(history.confirmation_of(change, self.kind, actor)),
                "is_first": change.previous is None and change.action != Change.Action.REVEAL,
                "is_current": change.pk == latest,
                **(
                    {"revealed": [*map(label, change.document["revealed"])]}
                    if change.action == Change.Action.REVEAL
                    else {"rows": differences(shown(change.previous), shown(change.document))}
                ),
            }
            for change in page
        ]
        may_restore = actor.may_on(Right.CHANGE, self.kind, entity.document)
        return self.entity_page(
            request,
            "admin/core/history.html",
            entity,
            entries=entries,
            page=page,
            may_restore=may_restore,
            write_options=self.write_options(request, entity) if may_restore else "",
        )

    def restore(self, request: HttpRequest, entity: Entity, former: Document) -> HttpResponse:
        """The content goes back. The lifecycle moves only forward, and so stays where it is."""
        lifecycle = lifecycle_of(self.kind)
        kept = ["href", *(["version", "lastUpdate"] if self.kind.is_versioned else [])]
        kept += [lifecycle.attribute] if lifecycle else []

        def restored(held: Document) -> Document:
            return former | {name: held[name] for name in kept if name in held}

        edit = actions.Edit(entity.key, restored, [request.POST.get("etag", "")])
        if isinstance(written := self.update_entity(request, entity, edit), Deferred):
            return self.follow(request, [written])
        messages.success(request, "Restored." + " The state is as it was." * bool(lifecycle))
        return redirect(request.path)
