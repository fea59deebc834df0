"""`requests`, held to the allowed addresses, a total deadline and a size of reply."""

import socket
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from time import monotonic
from typing import IO, Any, Self

import requests
from django.conf import settings
from django.utils import timezone
from requests.adapters import HTTPAdapter
from urllib3 import HTTPConnectionPool, HTTPSConnectionPool
from urllib3.exceptions import HTTPError

from core import tracing
from core.database import give_back_connection
from core.documents import UNSTORABLE_CHARACTER
from core.outbound.addresses import is_allowed, refusal
from core.outbound.watchdog import Watchdog

OWN_HEADERS = {"User-Agent": "Trunkline", "Accept": "*/*", "Accept-Encoding": "gzip, deflate"}
MAX_REPLY_BYTES = 1 << 20
CHUNK_BYTES = 1 << 14
# These bound the parts of a transfer whose whole may take an hour.
CONNECT_SECONDS = 30
LONGEST_SILENCE_SECONDS = 600


class NoAnswer(Exception):
    """The request may or may not have arrived. The message never holds the URL."""


class Unreachable(NoAnswer):
    """No connection was made, so nothing arrived."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes
    is_cut: bool = False

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300

    def excerpt(self, length: int = 500) -> str:
        return UNSTORABLE_CHARACTER.sub("\ufffd", self.body[:length].decode(errors="replace"))

    @property
    def retry_after(self) -> float:
        """In seconds; 0 if the reply names no usable time."""
        text = self.headers.get("Retry-After", "").strip()
        if text.isascii() and text.isdigit():
            return float(text[:12])
        try:
            then = parsedate_to_datetime(text)
        except (ValueError, OverflowError):
            return 0
        return max(0, (then.replace(tzinfo=then.tzinfo or UTC) - timezone.now()).total_seconds())


class Client:
    """Keeps connections open between its requests. For one thread."""

    def __init__(self) -> None:
        # No session: it would keep cookies, read a redirect's body whole, and use a proxy, which
        # would resolve the name itself, past the check of its address.
        self._adapter = adapter = HTTPAdapter()
        pools = {"http": HTTPConnectionPool, "https": HTTPSConnectionPool}
        adapter.poolmanager.pool_classes_by_scheme = {s: self._guarded(p) for s, p in pools.items()}
        self._sockets: dict[object, socket.socket] = {}
        self._deadline = 0.0
        # A time-out of the socket starts again with each byte that trickles in.
        self._watchdog = Watchdog(self._cut_off)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._watchdog.dismiss()
        self._adapter.close()
        for handle in self._sockets.values():
            handle.close()

    def request(
        self,
        method: str,
        url: str,
        *,
        seconds: float,
        headers: Mapping[str, str] | None = None,
        body: bytes | IO[bytes] | None = None,
        max_reply_bytes: int = MAX_REPLY_BYTES,
        receive: Callable[[Mapping[str, str], Iterator[bytes]], None] | None = None,
    ) -> Reply:
        """Follows no redirect. `receive` is given a successful reply's headers and its body."""
        give_back_connection()
        traced = {tracing.HEADER: id} if (id := tracing.request_id()) else {}
        self._deadline = monotonic() + seconds
        self._watchdog.arm(self._deadline)
        try:
            reply = self._exchange(
                requests.Request(
                    method, url, {**OWN_HEADERS, **traced, **(headers or {})}, data=body
                ),
                min(seconds, LONGEST_SILENCE_SECONDS),
                max_reply_bytes,
                receive,
            )
        except (requests.RequestException, HTTPError, OSError, ValueError) as error:
            if monotonic() < self._deadline:
                raise _explained(error) from None
        finally:
            self._watchdog.disarm()
        if monotonic() >= self._deadline:
            raise NoAnswer(f"no answer within {seconds:g} s")
        return reply

    def _exchange(
        self, request: requests.Request, seconds: float, max_bytes: int, receive: Any
    ) -> Reply:
        with self._adapter.send(
            request.prepare(), stream=True, timeout=seconds, verify=settings.OUTBOUND_CA or True
        ) as response:
            body = b""
            if receive and 200 <= response.status_code < 300:
                receive(response.headers, response.iter_content(CHUNK_BYTES))
                return Reply(response.status_code, response.headers, body)
            for chunk in response.iter_content(CHUNK_BYTES):
                if len(body := body + chunk) > max_bytes:
                    break
            return Reply(
                response.status_code, response.headers, body[:max_bytes], len(body) > max_bytes
            )

    def _cut_off(self) -> None:
        for handle in list(self._sockets.values()):
            with suppress(OSError):
                handle.shutdown(socket.SHUT_RDWR)

    def _guarded(self, pool: Any) -> Any:
        client = self

        class Connection(pool.ConnectionCls):  # type: ignore[misc]
            def _new_conn(self) -> socket.socket:
                opened = client._connect(self.host, self.port)
                # A copy, since TLS takes the original over. `close` here is called before a reply
                # without keep-alive has been read, so the copy goes only with the next connection.
                if former := client._sockets.pop((self.host, self.port), None):
                    former.close()
                client._sockets[self.host, self.port] = opened.dup()
                return opened

        return type(pool.__name__, (pool,), {"ConnectionCls": Connection})

    def _connect(self, host: str, port: int) -> socket.socket:
        """Connects to the very address that was checked, so that DNS cannot change it between."""
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            raise Unreachable(f"{host} has no address") from None
        addresses = [str(each[4][0]) for each in found]
        cause = refusal(host)
        for address in (a for a in addresses if is_allowed(host, a, settings.OUTBOUND_ALLOW)):
            try:
                opened = socket.create_connection(
                    (address, port), min(max(self._deadline - monotonic(), 0.001), CONNECT_SECONDS)
                )
            except OSError as error:
                cause = f"cannot connect to {host}:{port}: {error.strerror or 'timed out'}"
            else:
                opened.settimeout(LONGEST_SILENCE_SECONDS)
                opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return opened
        raise Unreachable(cause)


def _explained(error: Exception) -> NoAnswer:
    if isinstance(error, requests.exceptions.SSLError):
        reason = getattr(error.args[0], "reason", None)
        return Unreachable(f"TLS failed: {str(reason or 'the connection broke')[:200]}")
    return NoAnswer(f"the exchange broke off ({type(error).__name__})")
