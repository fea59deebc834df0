"""The credentials that a user gives for an address, as the headers that carry them."""

import base64
from urllib.parse import unquote, urlsplit

from typing_extensions import TypedDict

from core.documents import Document, quote
from core.errors import Invalid
from core.outbound.addresses import check_headers


class Credentials(TypedDict, total=False):
    token: str
    username: str
    password: str
    headers: dict[str, str]


def without_credentials(url: str, credentials: Document) -> tuple[str, dict[str, str]]:
    """The URL and the headers, also for credentials that were written into the URL."""
    if unknown := credentials.keys() - Credentials.__annotations__.keys():
        cause = f"has no {quote(min(unknown))}; send token, username and password, or headers"
        raise Invalid(cause, "credentials")
    parts = urlsplit(url)
    if parts.username is not None:
        url = url.replace(parts.netloc, parts.netloc.rpartition("@")[2], 1)
        in_url = {"username": unquote(parts.username), "password": unquote(parts.password or "")}
        credentials = in_url | credentials
    headers = dict(credentials.get("headers", {}))
    if "token" in credentials:
        headers["Authorization"] = f"Bearer {credentials['token']}"
    elif credentials.keys() & {"username", "password"}:
        pair = f"{credentials.get('username', '')}:{credentials.get('password', '')}"
        headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    check_headers(headers, "credentials")
    return url, headers
