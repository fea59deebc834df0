"""`POST …/reveal`. It is no route under a service, since a service's id may end in any word."""

from collections.abc import Iterator
from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSetMixin
from typing_extensions import TypedDict

from core import vault
from core.api.bodies import read_json
from core.api.components import object_of
from core.api.openapi import Operation, OperationSchema
from core.api.routes import Api
from core.api.views import TmfView
from core.documents.keys import Key
from core.documents.shapes import Shape, open_document
from core.errors import Fault, Invalid
from inventory.kinds import SERVICE

NAMING = {"serviceId": {"type": "string"}, "name": {"type": "string"}}
OPERATION = Operation(
    "reveal",
    "Give the value of one secret characteristic, and note that in the service's history",
    (),
    request=object_of(NAMING),
    answers_with="Secret",
    schemas={"Secret": object_of(NAMING | {"value": {}})},
)


@open_document
class Reveal(TypedDict, total=False):
    serviceId: str
    name: str


REVEAL = Shape(Reveal)


class RevealViewSet(ViewSetMixin, TmfView):
    schema = OperationSchema("secret")
    keeps_answers = False

    @OPERATION
    def create(self, request: Request) -> Response:
        self.actor.require(vault.REVEAL, SERVICE)
        self.read_parameters(())
        if not isinstance(sent := read_json(request._request), dict):
            raise Invalid("send an object with serviceId and name")
        asked = {name: value for name, value in REVEAL.validate(sent).items() if name in NAMING}
        if missing := [Fault("is mandatory", name) for name in NAMING if not asked.get(name)]:
            raise Invalid(faults=missing)
        value = vault.reveal(SERVICE, Key(asked["serviceId"]), asked["name"], actor=self.actor)
        return Response(asked | {"value": value}, headers={"Cache-Control": "no-store"})


class Reveals:
    def routes(self, api: Api) -> Iterator[tuple[str, Any, str]]:
        yield "reveal", RevealViewSet.as_view({"post": "create"}, api=api), "reveal"
