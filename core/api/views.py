"""The base of every view under an API's base path."""

import re
from collections.abc import Callable, Collection
from functools import cached_property, partial
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core.actors import Actor, Door, actor_of
from core.api import cache_busters, idempotency
from core.api.base_paths import BasePath
from core.api.errors import as_domain_error, error_response
from core.errors import BadQuery
from core.filters import EVERYTHING, Query, parse_query

WRITES = ("post", "put", "patch", "delete")


def root_url(request: HttpRequest) -> str:
    return str(settings.PUBLIC_URL) or f"{request.scheme}://{request.get_host()}"


class TmfView(APIView):
    api: BasePath = None  # type: ignore[assignment]  # Given to as_view(), which wants it declared.
    keeps_answers = True
    """Whether an Idempotency-Key may store what the view answers."""

    @cached_property
    def actor(self) -> Actor:
        if isinstance(self.request.auth, Actor):
            return self.request.auth
        return actor_of(self.request._request, Door.API)

    @cached_property
    def base_url(self) -> str:
        return f"{root_url(self.request)}/{self.api.base_path}"

    @cached_property
    def query_string(self) -> str:
        try:
            # WSGI hands over the bytes as Latin-1.
            return str(self.request.META.get("QUERY_STRING", "").encode("latin-1").decode())
        except UnicodeError:
            raise BadQuery("the query string is not UTF-8") from None

    def read_query(self, parameter_names: Collection[str]) -> Query:
        busters = cache_busters.names_in(self.query_string)
        return parse_query(self.query_string, (*parameter_names, *busters))

    def read_parameters(self, parameter_names: tuple[str, ...]) -> Query:
        query = self.read_query(parameter_names)
        if query.filter != EVERYTHING:
            taken = ", ".join(parameter_names) or "none"
            raise BadQuery(f"this request takes no filter; its parameters are: {taken}")
        return query

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        super().dispatch(request, *args, **kwargs)
        # A view is part of a cycle, and would keep its answer in memory until that is collected.
        return vars(self).pop("response")

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if self.api and self.api.permission:
            self.actor.require_permission(self.api.permission, "use this base path")
        method = (request.method or "").lower()
        if method in WRITES and self.api and hasattr(self, method):
            # DRF looks the handler up after this, and has no other place to wrap it.
            setattr(self, method, partial(self._write, getattr(self, method)))

    def _write(self, handler: Callable[..., Response], request: Request, **kwargs: Any) -> Response:
        perform = partial(handler, request, **kwargs)
        if idempotency.HEADER in request.headers and self.keeps_answers:
            return self.settled(
                idempotency.run_idempotently(
                    request._request, self.actor.user_id, perform, self.actor.claims
                )
            )
        return self.settled(perform())

    def settled(self, response: Response) -> Response:
        """Gets a write's answer, first or repeated, once the write has committed."""
        return response

    def etags(self, header: str) -> list[str] | None:
        """None if the header sets no condition on the tag. Proxies weaken tags as they compress."""
        text = self.request.headers.get(header, "*").strip()
        return None if text == "*" else [f'"{tag}"' for tag in re.findall(r"\d+-\d+", text)]

    def handle_exception(self, exc: Exception) -> Any:
        if error := as_domain_error(exc):
            return error_response(error, numeric=bool(self.api and self.api.numeric_errors))
        raise exc
