"""What Trunkline does so that proxies and probes work as they are usually set up."""

import re
import zlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable
from urllib.parse import unquote, unquote_to_bytes, urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import is_valid_path

from core.errors import BadQuery
from ui.fallbacks import bad_request

View = Callable[[HttpRequest], HttpResponse]

PROBES = ("/healthz", "/readyz", "/metrics")
PACKED = "packedQuery"
# nginx answers 502 to more than 4,096 bytes of headers, and the server adds a few of its own.
HEADER_BYTES = 3800
# The longest query that the server takes, and what a link or redirect adds to it.
MAX_QUERY_BYTES = (1 << 16) + 1024
# Clients read these from a link, so they stay in clear.
PAGING = re.compile(r"(&(offset|after|limit)=[^&;]*){0,3}$")
PACKED_QUERY = re.compile(rf"(?:^|(?<=&)){PACKED}=([^&]*)")
ADDRESS_IN = {"Link": re.compile(r"(?<=^<)[^>]+"), "Location": re.compile(r".+")}


def optional_prefix(get_response: View) -> View:
    """A proxy may strip the public URL's path from a request, or leave it."""

    def respond(request: HttpRequest) -> HttpResponse:
        prefix, path = settings.FORCE_SCRIPT_NAME, request.path_info
        # A prefix such as /api is also the start of some paths of our own.
        if prefix and f"{path}/".startswith(f"{prefix}/") and not is_valid_path(path):
            request.path_info = request.META["PATH_INFO"] = path.removeprefix(prefix) or "/"
            request.path = f"{prefix}{request.path_info}"
        return get_response(request)

    return respond


def probes_at_any_host(get_response: View) -> View:
    """Probes call a container by whatever name or address it has, and get no link back."""

    def respond(request: HttpRequest) -> HttpResponse:
        if request.path_info in PROBES and "localhost" in settings.ALLOWED_HOSTS:
            request.META["HTTP_HOST"] = "localhost"
        return get_response(request)

    return respond


def packed_queries(get_response: View) -> View:
    """Compresses the query of a link or redirect that is too long for a proxy, and reads it."""

    def respond(request: HttpRequest) -> HttpResponse:
        if PACKED in (query := request.META.get("QUERY_STRING", "")):
            try:
                request.META["QUERY_STRING"] = _unpacked(query)
            except (ValueError, zlib.error):
                return bad_request(request, BadQuery("must be as the Link header gave it", PACKED))
        response = get_response(request)
        for name, address in ADDRESS_IN.items():
            if "?" in response.get(name, "") and _header_bytes(response) > HEADER_BYTES:
                response[name] = address.sub(lambda url: _packed(url[0], request), response[name])
        return response

    return respond


def _header_bytes(response: HttpResponse) -> int:
    return len(response.serialize_headers()) + len(response.cookies.output())


def _packed(url: str, request: HttpRequest) -> str:
    base, _, query = url.partition("?")
    if "#" in url or not _is_ours(base, request):
        return url
    clear = next(PAGING.finditer(query))
    packed = urlsafe_b64encode(zlib.compress(query[: clear.start()].encode(), 9))
    return min(url, f"{base}?{PACKED}={packed.decode().rstrip('=')}{clear[0]}", key=len)


def _is_ours(url: str, request: HttpRequest) -> bool:
    """The host alone does not tell, as an identity provider may be behind the same proxy."""
    parts, prefix = urlsplit(url), settings.FORCE_SCRIPT_NAME or ""
    hosts = ("", urlsplit(settings.PUBLIC_URL).netloc, request.META.get("HTTP_HOST"))
    if parts.netloc not in hosts or not parts.path.startswith(prefix):
        return False
    return bool(is_valid_path(unquote(parts.path.removeprefix(prefix))))


def _unpacked(query: str) -> str:
    query = PACKED_QUERY.sub(_inflated, query, count=1)
    if PACKED_QUERY.search(query) or len(unquote_to_bytes(query)) > MAX_QUERY_BYTES:
        raise ValueError("It is packed twice, or too long.")
    return query


def _inflated(found: re.Match[str]) -> str:
    reader = zlib.decompressobj()
    # Each byte may be percent-encoded.
    query = reader.decompress(urlsafe_b64decode(f"{found[1]}=="), 3 * MAX_QUERY_BYTES)
    if not reader.eof:
        raise ValueError("It is cut off, or too long.")
    return query.decode("ascii")
