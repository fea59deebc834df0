"""Asks the configured proxy for a tunnel.

Plain HTTP is tunnelled too. A proxy that forwards a request resolves the host itself, past the
allow-list, and its own 502 would not tell whether the request had arrived.
"""

import socket
from http.client import HTTPException, HTTPResponse
from urllib.parse import unquote, urlsplit

from django.conf import settings

from core.outbound.errors import Unreachable
from core.outbound.headers import basic

REFUSED_CREDENTIALS = (401, 407)


def proxy_address() -> tuple[str, int]:
    parts = urlsplit(settings.OUTBOUND_PROXY)
    return parts.hostname or "", parts.port or 0


def open_tunnel(to_proxy: socket.socket, destination: str, port: int) -> None:
    authority = f"[{destination}]:{port}" if ":" in destination else f"{destination}:{port}"
    lines = [f"CONNECT {authority} HTTP/1.1", f"Host: {authority}"]
    if (parts := urlsplit(settings.OUTBOUND_PROXY)).username is not None:
        credentials = basic(unquote(parts.username), unquote(parts.password or ""))
        lines.append(f"Proxy-Authorization: {credentials}")
    try:
        to_proxy.sendall("\r\n".join([*lines, "", ""]).encode())
        with HTTPResponse(to_proxy, method="CONNECT") as response:
            response.begin()
    except (OSError, HTTPException):
        raise Unreachable(f"the proxy did not answer the request for {authority}") from None
    if not 200 <= response.status < 300:
        hint = "; check the user and password in TRUNKLINE_OUTBOUND_PROXY"
        raise Unreachable(
            f"the proxy refused to connect to {authority} with {response.status}"
            + (hint if response.status in REFUSED_CREDENTIALS else "")
        )
