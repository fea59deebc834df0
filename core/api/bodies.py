"""Reads a request's body as JSON, in whatever encoding the client wrote it."""

import json
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from django.http import HttpRequest

from core.api.content_types import NOT_CHARSETS as NOT_CHARSETS
from core.api.content_types import UNREADABLE, charset_named
from core.api.rendering import JSON
from core.documents import parse, quote
from core.errors import Unreadable, UnsupportedMediaType
from core.kinds import Kind
from core.patches import Patch
from core.patches.merge import merge_patch
from core.patches.operations import json_patch

MERGE_PATCH = "application/merge-patch+json"
PATCH_TYPES: dict[str, Callable[[Kind, Any], Patch]] = {
    MERGE_PATCH: merge_patch,
    JSON: merge_patch,
    "application/json-patch+json": json_patch,
    "application/json-patch-query+json": partial(json_patch, queries=True),
}


def read_patch(request: HttpRequest, kind: Kind) -> Patch:
    body = read_json(request, PATCH_TYPES)
    return PATCH_TYPES[request.content_type or JSON](kind, body)


def read_json(request: HttpRequest, media_types: Collection[str] = (JSON,)) -> Any:
    if (media_type := request.content_type or JSON) not in media_types:
        raise UnsupportedMediaType(f"{quote(media_type)}; send {' or '.join(media_types)}")
    if header := request.META.get(UNREADABLE):
        raise UnsupportedMediaType(f"the parameters of {quote(header)}; send UTF-8, without them")
    if request.headers.get("Content-Encoding", "identity").lower() != "identity":
        raise UnsupportedMediaType("a compressed body; send it without Content-Encoding")
    text = decoded(request.body, (request.content_params or {}).get("charset", "utf-8"))
    if not text.strip():
        raise Unreadable("the body is empty")
    return parse(text)


def decoded(body: bytes, declared: str) -> str:
    """A byte-order mark, or the zero bytes of UTF-16, say more than a header does."""
    detected = json.detect_encoding(body)
    if not (charset := charset_named(declared) if detected == "utf-8" else detected):
        raise UnsupportedMediaType(f"the charset {quote(declared)}; send UTF-8")
    try:
        return body.decode(charset)
    except UnicodeError as error:
        place = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
        raise Unreadable(
            f"the body is not {charset}{place}; send UTF-8, or name its charset in Content-Type"
        ) from None
