"""Serves each API's OpenAPI document, and Swagger UI over all of them."""

from collections.abc import Sequence
from functools import cache
from threading import Lock
from typing import TYPE_CHECKING, Any

from django.contrib.auth.views import redirect_to_login
from django.shortcuts import render
from django.urls import reverse
from drf_spectacular.generators import SchemaGenerator
from rest_framework.exceptions import NotAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.views import TmfView

if TYPE_CHECKING:
    from core.api.routes import Api

# drf-spectacular keeps its working state in globals.
_generating = Lock()


@cache
def openapi_document(api: "Api") -> dict[str, Any]:
    with _generating:
        generator = SchemaGenerator(patterns=api.operations())  # type: ignore[no-untyped-call]
        document: dict[str, Any] = generator.get_schema(public=True)  # type: ignore[no-untyped-call]
    document["info"]["title"] = api.title
    return document


class OpenApiView(TmfView):
    def get(self, request: Request) -> Response:
        return Response(openapi_document(self.api) | {"servers": [{"url": self.base_url}]})


class SwaggerView(TmfView):
    apis: Sequence["Api"] = ()

    def get(self, request: Request) -> Any:
        documents = [
            {"name": api.title, "url": reverse(f"{api.base_path}:openapi")} for api in self.apis
        ]
        return render(request._request, "core/swagger.html", {"documents": documents})

    def handle_exception(self, exc: Exception) -> Any:
        if isinstance(exc, NotAuthenticated):
            return redirect_to_login(self.request.get_full_path())
        return super().handle_exception(exc)
