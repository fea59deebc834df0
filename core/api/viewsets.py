"""List, retrieve, create, replace, patch and delete, for any kind."""

from functools import cached_property
from typing import Any, ClassVar

from django.db.models import QuerySet
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSetMixin

from core import actions, reading
from core.actors import Right
from core.actors.views import seen_by
from core.api import history as history_api
from core.api import paging
from core.api.bodies import read_json, read_patch
from core.api.filtering import bound
from core.api.openapi import EntitySchema
from core.api.selection import Selection, read_selection, select
from core.api.views import TmfView
from core.changes import history
from core.documents import Document, quote, spell
from core.documents.keys import Key
from core.editions import Edition
from core.errors import BadQuery, NotFound
from core.filters import Query, matches
from core.filters.query import read_date
from core.filters.tree import leaves
from core.kinds import Kind
from core.models import Entity
from core.patches import Patch
from core.patches.merge import replacement
from core.reading.presenters import Presenter

LIST_PARAMETERS = ("fields", *paging.PARAMETERS)


class EntityViewSet(ViewSetMixin, TmfView):
    kind: ClassVar[Kind]
    verbs: ClassVar[tuple[str, ...] | None] = None
    """The actions that have routes; None for all."""
    edition: Edition | None = None
    schema = EntitySchema()

    @cached_property
    def presenter(self) -> Presenter:
        return Presenter(self.kind, self.actor, self.base_url, self.edition)

    def list(self, request: Request) -> Response:
        query = self.read_query((*LIST_PARAMETERS, "asOf"))
        if "asOf" in query.parameters:
            raise BadQuery("goes with one entity, not with a list", "asOf")
        names_version = any(path == ("version",) for path, _ in leaves(query.filter))
        rows = reading.visible(
            self.kind,
            self.actor,
            bound(query.filter, self.presenter),
            every_version=self.api.lists_every_version or names_version,
        )
        return self.page_of(rows, query, f"{self.base_url}/{self.kind.name}")

    def retrieve(self, request: Request, id: str) -> Response:
        query = self.read_query((*self.entity_parameters, "asOf"))
        key = self.key(id, query)
        if "asOf" in query.parameters:
            return self.retrieve_as_of(key, query)
        entity = reading.get(self.kind, key, actor=self.actor)
        self.require_match(key, query, entity.document)
        if "If-None-Match" in request.headers:
            known = self.etags("If-None-Match")
            if known is None or entity.etag in known:
                return Response(status=304, headers={"ETag": entity.etag})
        return self.answer(entity, self.selection(query))

    def create(self, request: Request) -> Response:
        self.actor.require(Right.ADD, self.kind)
        selection = self.selection(self.read_parameters(("fields",)))
        document = read_json(request._request)
        [entity] = actions.create(self.kind, [document], actor=self.actor, presenter=self.presenter)
        response = self.answer(entity, selection, status=201)
        response["Location"] = self.presenter.href_of(entity)
        return response

    def update(self, request: Request, id: str) -> Response:
        return self.edit(id, replacement(self.presenter, read_json(request._request)))

    def partial_update(self, request: Request, id: str) -> Response:
        return self.edit(id, read_patch(request._request, self.kind))

    def destroy(self, request: Request, id: str) -> Response:
        key = self.key(id, self.read_parameters(self.entity_parameters))
        actions.delete(self.kind, [actions.Removal(key, self.etags("If-Match"))], actor=self.actor)
        return Response(status=204)

    @action(detail=True)
    @history_api.OPERATION
    def history(self, request: Request, id: str) -> Response:
        versions = ("version",) if self.kind.is_versioned else ()
        query = self.read_parameters((*history_api.PARAMETERS, *versions))
        key = self.key(id, query)
        order = history_api.read_order(query.parameters.get("sort", ""))
        changes = history.changes_of(self.kind, key, actor=self.actor, with_reveals=True)
        page = paging.paginate(
            history_api.narrowed(changes, query.parameters, self.presenter), query.parameters, order
        )
        entries = [history_api.entry(change, self.presenter) for change in page.rows]
        url = f"{self.presenter.href(key)}/history"
        return Response(entries, headers=page.headers(url, self.query_string))

    def retrieve_as_of(self, key: Key, query: Query) -> Response:
        instant = read_date(query.parameters["asOf"], "asOf").last
        document = history.as_of(self.kind, key, instant, actor=self.actor)
        self.require_match(key, query, document)
        shown = self.presenter.show_document(document, self.presenter.href(key))
        return Response(select(shown, self.selection(query)))

    def edit(self, address: str, patch: Patch) -> Response:
        query = self.read_parameters(self.entity_parameters)
        selection = self.selection(query)
        edit = actions.Edit(self.key(address, query), patch, self.etags("If-Match"))
        [entity] = actions.update(self.kind, [edit], actor=self.actor, presenter=self.presenter)
        return self.answer(entity, selection)

    @property
    def entity_parameters(self) -> tuple[str, ...]:
        return ("fields", "version") if self.kind.is_versioned else ("fields",)

    def key(self, address: str, query: Query) -> Key:
        key = Key.from_address(address.removesuffix("/"))
        version = query.parameters.get("version")
        if version and key.version not in ("", version):
            raise BadQuery("differs from the version in the path", "version")
        return Key(key.id, version or key.version)

    def meets(self, query: Query, document: Document) -> bool:
        seen = seen_by(self.actor, self.kind, document)
        return matches(bound(query.filter, self.presenter), seen)

    def require_match(self, key: Key, query: Query, document: Document) -> None:
        """Says that it exists, or a stray parameter would pass for a deletion."""
        if not self.meets(query, document):
            names = ", ".join(dict.fromkeys(spell(path) for path, _ in leaves(query.filter)))
            raise NotFound(
                f"the {self.kind.name} {key} exists, but does not match the filter on "
                f"{quote(names, 200)}; to get past a cache, use the parameter _"
            )

    def selection(self, query: Query) -> Selection | None:
        return read_selection(query.parameters.get("fields", ""), self.presenter)

    def answer(self, entity: Entity, selection: Selection | None, status: int = 200) -> Response:
        document = select(self.presenter.show(entity), selection)
        return Response(document, status=status, headers={"ETag": entity.etag})

    def page_of(
        self, rows: QuerySet[Any], query: Query, url: str, presenter: Presenter | None = None
    ) -> Response:
        presenter = presenter or self.presenter
        selection = read_selection(query.parameters.get("fields", ""), presenter)
        order = paging.read_order(query.parameters.get("sort", ""), presenter)
        # Only these columns: making a model of each row would take longer than the query.
        flags = ["superseded"] if "superseded" in rows.query.annotations else []
        page = paging.paginate(
            rows.values_list("pk", "document", *flags, named=True), query.parameters, order
        )
        documents = [
            select(presenter.show_version(document, superseded=any(flag)), selection)
            for _, document, *flag in page.rows
        ]
        return Response(documents, headers=page.headers(url, self.query_string))
