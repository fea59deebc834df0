"""Every answer is JSON, whatever the client says that it accepts."""

from typing import Any

from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.renderers import BaseRenderer

from core.documents import encode

JSON = "application/json"
MULTIPART = "multipart/form-data"


class DocumentRenderer(BaseRenderer):
    media_type = JSON
    format = "json"

    def render(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        return b"" if data is None else encode(data)


class FirstRenderer(BaseContentNegotiation):
    def select_parser(self, request: Any, parsers: Any) -> Any:
        return next(iter(parsers), None)

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type
