from collections.abc import Iterator
from typing import Any

from rest_framework.request import Request
from rest_framework.viewsets import ViewSetMixin

from core.api.openapi import Operation, OperationSchema, query
from core.api.routes import Api
from core.api.views import TmfView
from core.documents.keys import Key
from core.errors import BadQuery
from jobs import downloads
from jobs.formats import CSV, XLSX

FORMATS = {"csv": CSV, "xlsx": XLSX}


class TemplateViewSet(ViewSetMixin, TmfView):
    schema = OperationSchema("importTemplate")

    @Operation(
        "retrieve",
        "A spreadsheet for importing services of the specification with this id",
        (
            query("version", "By default, the one that new services are bound to."),
            query("format", "csv by default.", {"type": "string", "enum": list(FORMATS)}),
        ),
        is_file=True,
    )
    def retrieve(self, request: Request, id: str) -> Any:
        parameters = self.read_parameters(("version", "format")).parameters
        if not (format := FORMATS.get(parameters.get("format", "csv").lower())):
            raise BadQuery(f"must be {' or '.join(FORMATS)}", "format")
        key = Key.from_address(id.removesuffix("/"))
        return downloads.template(
            Key(key.id, parameters.get("version", key.version)), format, self.actor
        )


class Templates:
    def routes(self, api: Api) -> Iterator[tuple[str, Any, str]]:
        view = TemplateViewSet.as_view({"get": "retrieve"}, api=api)
        yield "importTemplate/<path:id>", view, "importTemplate"
