"""The erasure routes and events, which the service inventory's APIs gain here."""

from dataclasses import replace

from rest_framework.request import Request
from rest_framework.response import Response

from core.actors.owners import OWNER
from core.api.bodies import read_json
from core.api.openapi import FIELDS, LOCATION, OPERATIONS, header
from core.api.routes import Api
from core.api.viewsets import EntityViewSet
from core.errors import Invalid
from hub.extension import Hub
from hub.topics import Topic
from inventory.kinds import SERVICE
from operations import erasure
from operations.kinds import ERASURE

ASKED = ("partyId", "dryRun")
NEW_ETAG = header("ETag", "Of the record, which a dry run does not make.", answer=[201])


class ErasureViewSet(EntityViewSet):
    kind = ERASURE
    verbs = ("list", "retrieve", "create")

    @replace(
        OPERATIONS["create"],
        parameters=(FIELDS, NEW_ETAG, LOCATION),
        errors=(404, 409, 413, 415),
        previews=True,
    )
    def create(self, request: Request) -> Response:
        erasure.require_rights(self.actor)
        selection = self.selection(self.read_parameters(("fields",)))
        if not isinstance(sent := read_json(request._request), dict):
            raise Invalid("send an object with partyId")
        # A misspelt dryRun must not erase anyone.
        if unknown := sent.keys() - {*ASKED, "@type"}:
            raise Invalid(f"is not one of {', '.join(ASKED)}", min(unknown)[:80])
        if not isinstance(sent.get("dryRun", False), bool):
            raise Invalid("must be true or false", "dryRun")
        asked = ERASURE.shape.validate(sent)
        if asked.get("dryRun"):
            told = erasure.preview(asked.get("partyId", ""), actor=self.actor)
            return Response({n: v for n, v in told.items() if n != OWNER} | {"dryRun": True})
        record = erasure.erase(asked.get("partyId", ""), actor=self.actor)
        response = self.answer(record, selection, status=201)
        response["Location"] = self.presenter.href_of(record)
        return response


def with_erasure(api: Api) -> Api:
    if api.kinds[0] is not SERVICE:
        return api
    extensions = (
        Hub((*each.topics, Topic(ERASURE, ERASURE.edition, each.topics[0].envelope)))
        if isinstance(each, Hub)
        else each
        for each in api.extensions
    )
    viewsets = {**api.viewsets, ErasureViewSet: ERASURE.edition}
    return replace(api, viewsets=viewsets, extensions=tuple(extensions))
