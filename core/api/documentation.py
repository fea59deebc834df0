"""Serves each API's OpenAPI document."""

from functools import cache
from threading import Lock
from typing import Any

from drf_spectacular.generators import SchemaGenerator
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.base_paths import BasePath
from core.api.views import TmfView

# drf-spectacular keeps its working state in globals.
_generating = Lock()


@cache
def openapi_document(api: BasePath) -> dict[str, Any]:
    with _generating:
        generator = SchemaGenerator(patterns=api.operations())  # type: ignore[no-untyped-call]
        document: dict[str, Any] = generator.get_schema(public=True)  # type: ignore[no-untyped-call]
    document["info"]["title"] = api.title
    return document


class OpenApiView(TmfView):
    def get(self, request: Request) -> Response:
        return Response(openapi_document(self.api) | {"servers": [{"url": self.base_url}]})
