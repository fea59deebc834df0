from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core import reading
from core.actors import Actor
from core.api.base_paths import BasePath
from core.api.bodies import read_json
from core.api.components import object_of, ref
from core.api.openapi import OPERATIONS, Operation
from core.api.rendering import MULTIPART
from core.api.viewsets import EntityViewSet
from core.documents import Document, check_storable
from core.errors import Invalid
from core.filters import equals
from jobs import downloads, files, requesting
from jobs.kinds import EXPORT_JOB, IMPORT_JOB
from jobs.scopes import Scope, scope_of
from jobs.sheets.cells import read_boolean

BINARY = {"format": "binary", "type": "string", "contentMediaType": "application/octet-stream"}
_download = partial(Operation, parameters=(), is_file=True)


def scope_at(api: BasePath) -> Scope:
    scope = scope_of(api.kinds[0])
    assert scope is not None
    return scope


class JobViewSet(EntityViewSet):
    verbs = ("list", "retrieve", "create", "destroy", "content", "refused", "log")

    @cached_property
    def actor(self) -> Actor:
        """Each API has its own jobs."""
        return super().actor.narrowed(self.kind, equals("scope", scope_at(self.api).name))

    def create(self, request: Request) -> Response:
        scope = scope_at(self.api)
        requesting.require_rights(self.kind, scope, self.actor)
        selection = self.selection(self.read_parameters(("fields",)))
        sent, upload = self.read_request()
        job = requesting.request(
            self.kind, scope, sent, actor=self.actor, base_url=self.base_url, upload=upload
        )
        response = self.answer(job, selection, status=201)
        response["Location"] = self.presenter.href_of(job)
        return response

    def read_request(self) -> tuple[Any, Any]:
        return read_json(self.request._request), None

    def download(self, id: str, part: str) -> Any:
        job = reading.get(self.kind, self.key(id, self.read_parameters(())), actor=self.actor)
        return downloads.job_file(job, part, self.actor)

    @action(detail=True)
    @_download("retrieveContentOf", "The file")
    def content(self, request: Request, id: str) -> Any:
        return self.download(id, files.CONTENT)


class ExportJobViewSet(JobViewSet):
    kind = EXPORT_JOB


class ImportJobViewSet(JobViewSet):
    kind = IMPORT_JOB

    @replace(
        OPERATIONS["create"], upload={"allOf": [ref("ImportJob"), object_of({"file": BINARY})]}
    )
    def create(self, request: Request) -> Response:
        return super().create(request)

    def read_request(self) -> tuple[Any, Any]:
        request = self.request._request
        if request.content_type != MULTIPART:
            return super().read_request()
        if not (upload := request.FILES.get("file")):
            raise Invalid("is mandatory in an upload, as a part with a file name", "file")
        sent: Document = {name: text for name, text in request.POST.dict().items() if text}
        check_storable(sent)
        try:
            sent["dryRun"] = read_boolean(sent.get("dryRun", "no"))
        except Invalid as error:
            raise Invalid(error.message, "dryRun") from None
        return sent | {"url": requesting.name_for_upload(upload.name or "")}, upload

    @action(detail=True)
    @_download("retrieveRefusedRowsOf", "The refused rows, to mend and send again")
    def refused(self, request: Request, id: str) -> Any:
        return self.download(id, files.REFUSED)

    @action(detail=True)
    @_download("retrieveLogOf", "Every error and warning, as CSV")
    def log(self, request: Request, id: str) -> Any:
        return self.download(id, files.LOG)
