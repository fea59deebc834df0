"""The three writes that an entity's pages make. A package above may send them another way."""

from typing import NamedTuple

from django.http import HttpRequest, HttpResponse

from core import actions
from core.documents import Document
from core.models import Entity
from core.reading.presenters import Presenter
from ui.admin.base import admin_actor
from ui.admin.entities import EntityAdmin


class Deferred(NamedTuple):
    """A write that was accepted, and is made later if at all."""

    pk: int


class WritingAdmin(EntityAdmin):
    def create_entity(self, request: HttpRequest, document: Document) -> Entity | Deferred:
        actor = admin_actor(request)
        presenter = Presenter.of_record(self.kind, actor)
        return actions.create(self.kind, [document], actor=actor, presenter=presenter)[0]

    def update_entity(
        self, request: HttpRequest, entity: Entity, edit: actions.Edit
    ) -> Entity | Deferred:
        actor = admin_actor(request)
        presenter = Presenter.of_record(self.kind, actor)
        return actions.update(self.kind, [edit], actor=actor, presenter=presenter)[0]

    def delete_entity(
        self, request: HttpRequest, entity: Entity, removal: actions.Removal
    ) -> Deferred | None:
        actions.delete(self.kind, [removal], actor=admin_actor(request))
        return None

    def follow(self, request: HttpRequest, writes: list[Deferred]) -> HttpResponse:
        """Leads to their progress. Whoever defers writes provides it."""
        raise NotImplementedError

    def write_options(self, request: HttpRequest, entity: Entity | None) -> str:
        """HTML for each form that writes. Without an entity, the form may write any."""
        return ""
