"""Looks host names up within a call's deadline, which the system's resolver knows nothing of."""

import socket
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from ipaddress import ip_address
from threading import Thread
from typing import Any

GLANCE_SECONDS = 0.1


def look_up(host: str, port: int | None, require_time: Callable[[], None]) -> list[Any]:
    """As `getaddrinfo`. A look-up cannot be ended, so a late one is left to its own thread."""
    with suppress(ValueError):
        ip_address(host)
        return socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    found: Future[list[Any]] = Future()

    def ask() -> None:
        try:
            found.set_result(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        except Exception as error:
            found.set_exception(error)

    Thread(target=ask, name="look-up", daemon=True).start()
    while not wait([found], GLANCE_SECONDS).done:
        require_time()
    return found.result()
