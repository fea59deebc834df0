"""Answers a request through the same actions, filters and errors as REST."""

from dataclasses import asdict, replace
from typing import Any

from django.db import transaction

from core import actions, reading
from core.actors import Actor
from core.actors.views import seen_by
from core.api import paging
from core.api.bodies import PATCH_TYPES
from core.api.filtering import bound
from core.api.rendering import JSON
from core.api.selection import Selection, read_selection, select
from core.database.locks import lock
from core.documents import quote, values_at
from core.documents.keys import Key
from core.errors import BadQuery, Invalid, UnsupportedMediaType
from core.filters import EVERYTHING, all_of, equals, matches, parse_query
from core.models import Entity
from core.patches import Patch
from core.reading.presenters import Presenter
from resources.editions import V5
from resources.kafka import user
from resources.kafka.messages import REPLAYED, Reply, Request
from resources.kinds import RESOURCE
from resources.models import KafkaReply


def answer(operation: str, request: Request, actor: Actor) -> Reply:
    if operation in ("retrieve", "list"):
        return getattr(_Answering(request, actor), operation)()  # type: ignore[no-any-return]
    with transaction.atomic():
        # Two consumers may have one message, while its partition passes between them.
        lock("kafka replies", [int(request.digest[:7], 16)])
        if known := KafkaReply.objects.filter(pk=request.digest).first():
            first = Reply(**known.reply)
            return replace(first, headers=first.headers | {REPLAYED: "true"})
        reply: Reply = getattr(_Answering(request, actor), operation)()
        KafkaReply.objects.create(digest=request.digest, reply=asdict(reply))
        return reply


class _Answering:
    def __init__(self, request: Request, actor: Actor) -> None:
        self.request, self.actor = request, actor
        self.presenter = Presenter(RESOURCE, actor, user.base_url(), V5)
        query = parse_query(request.query_string, ("fields", *paging.PARAMETERS))
        self.where, self.parameters = bound(query.filter, self.presenter), query.parameters
        self.selection: Selection | None = read_selection(
            self.parameters.get("fields", ""), self.presenter
        )
        if self.selection is not None:
            self.selection["topicRef"] = None

    @property
    def key(self) -> Key:
        if not (id := self.request.parameters.get("id")):
            raise Invalid("is mandatory", "Parameters.id")
        return Key(id)

    @property
    def if_match(self) -> list[str] | None:
        if self.where != EVERYTHING:
            raise BadQuery("a write takes no filter")
        return [tag] if (tag := self.request.header("If-Match")) else None

    def _one(self, status: int, entity: Entity) -> Reply:
        return Reply(
            status, select(self.presenter.show(entity), self.selection), {"ETag": entity.etag}
        )

    def retrieve(self) -> Reply:
        entity = reading.get(RESOURCE, self.key, actor=self.actor)
        if not matches(self.where, seen_by(self.actor, RESOURCE, entity.document)):
            raise reading.not_found(RESOURCE, self.key)
        return self._one(200, entity)

    def create(self) -> Reply:
        [entity] = actions.create(
            RESOURCE, [self.request.body], actor=self.actor, presenter=self.presenter
        )
        return self._one(201, entity)

    def patch(self) -> Reply:
        edit = actions.Edit(self.key, _patch_in(self.request), self.if_match)
        return self._one(
            200, actions.update(RESOURCE, [edit], actor=self.actor, presenter=self.presenter)[0]
        )

    def delete(self) -> Reply:
        actions.delete(RESOURCE, [actions.Removal(self.key, self.if_match)], actor=self.actor)
        return Reply(204)

    def list(self) -> Reply:
        id = self.request.parameters.get("id")
        where = all_of([self.where, equals("id", id)]) if id else self.where
        rows = reading.visible(RESOURCE, self.actor, where).only("public_id", "document")
        order = paging.read_order(self.parameters.get("sort", ""), self.presenter)
        page = paging.paginate(rows, self.parameters, order)
        counts = {name: value for name, value in page.headers("", "").items() if name != "Link"}
        cursor = {"X-Next-Cursor": str(page.next["after"])} if "after" in page.next else {}
        return Reply(
            200,
            [select(self.presenter.show(each), self.selection) for each in page.rows],
            counts | cursor,
        )


def _patch_in(request: Request) -> Patch:
    body: Any = request.body
    media_type = request.header("Content-Type").partition(";")[0].strip().lower()
    # Clients label every message as JSON, and no merge patch is a list.
    if not media_type or (media_type == JSON and isinstance(body, list)):
        paths = [str(path) for path in values_at(body, ("path",))]
        is_plain = all(path[:1] in ("/", "") and "?" not in path for path in paths)
        media_type = f"application/json-patch{'' if is_plain else '-query'}+json"
    if media_type not in PATCH_TYPES:
        raise UnsupportedMediaType(f"{quote(media_type)}; send {' or '.join(PATCH_TYPES)}")
    return PATCH_TYPES[media_type](RESOURCE, body)
