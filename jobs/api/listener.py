from collections.abc import Iterator
from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSetMixin

from core.api.bodies import read_json
from core.api.components import object_of
from core.api.openapi import Operation, OperationSchema
from core.api.routes import Api
from core.api.views import TmfView
from hub.api.operations import EVENT
from jobs import listener

OUTCOMES = ["created", "changed", "unchanged", "deleted", "retired", "ignored"]


def _listening(verb: str) -> Operation:
    return Operation(
        verb,
        "Apply another catalog's notification to the copy here",
        (),
        (409, 413, 415),
        201,
        answers_with="ListenerOutcome",
        request=EVENT | {"required": ["eventType", "event"]},
        schemas={"ListenerOutcome": object_of({"outcome": {"type": "string", "enum": OUTCOMES}})},
    )


class ListenerViewSet(ViewSetMixin, TmfView):
    schema = OperationSchema("listener")

    @_listening("notify")
    def create(self, request: Request) -> Response:
        listener.require_rights(self.actor)
        outcome = listener.apply(read_json(request._request), actor=self.actor)
        return Response({"outcome": outcome}, status=201)

    @_listening("notifyByType")
    def create_by_type(self, request: Request, id: str) -> Response:
        """Some senders add the event's type to the callback, as the contracts do."""
        return self.create(request)


class Listener:
    def routes(self, api: Api) -> Iterator[tuple[str, Any, str]]:
        yield "listener", ListenerViewSet.as_view({"post": "create"}, api=api), "listener"
        by_type = ListenerViewSet.as_view({"post": "create_by_type"}, api=api)
        yield "listener/<path:id>", by_type, "listener"
