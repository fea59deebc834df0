"""Swagger UI over the OpenAPI documents of all APIs."""

from collections.abc import Sequence
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.shortcuts import render
from django.urls import reverse
from rest_framework.exceptions import NotAuthenticated
from rest_framework.request import Request

from core.api.routes import Api
from core.api.views import TmfView


class SwaggerView(TmfView):
    apis: Sequence[Api] = ()

    def get(self, request: Request) -> Any:
        documents = [
            {"name": api.title, "url": reverse(f"{api.base_path}:openapi")} for api in self.apis
        ]
        return render(request._request, "core/swagger.html", {"documents": documents})

    def handle_exception(self, exc: Exception) -> Any:
        if isinstance(exc, NotAuthenticated):
            return redirect_to_login(self.request.get_full_path())
        return super().handle_exception(exc)
