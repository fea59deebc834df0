"""The connections of one client: each is made by an allowed route, and all can be cut off."""

import socket
import ssl
from contextlib import suppress
from time import monotonic
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from urllib3 import HTTPConnectionPool, HTTPSConnectionPool

from core.outbound.addresses import AllowList
from core.outbound.errors import Unreachable
from core.outbound.names import look_up
from core.outbound.proxy import open_tunnel, proxy_address
from core.outbound.routes import Route, routes_to

# These bound the parts of a transfer whose whole may take an hour.
CONNECT_SECONDS = 30
LONGEST_SILENCE_SECONDS = 600
REFUSAL_SECONDS = 0.5


class Transport(HTTPAdapter):
    """Used without a session, which would keep cookies, read a redirect's body whole, and take a
    proxy from the environment."""

    def __init__(self, allowed: AllowList | None = None) -> None:
        super().__init__()
        self._allowed = allowed
        pools = {"http": HTTPConnectionPool, "https": HTTPSConnectionPool}
        self.poolmanager.pool_classes_by_scheme = {s: self._guarded(p) for s, p in pools.items()}
        self.deadline = 0.0
        self.has_sent = False
        """Whether any byte of the latest request may have left."""
        self._context: ssl.SSLContext | None = None
        self._sockets: dict[object, socket.socket] = {}

    def open(
        self, request: requests.Request, context: ssl.SSLContext | None, seconds: float
    ) -> requests.Response:
        self._context = context
        return self.send(
            request.prepare(), stream=True, timeout=min(seconds, LONGEST_SILENCE_SECONDS)
        )

    def probe(self, host: str, port: int, context: ssl.SSLContext | None) -> None:
        """Connects and shakes hands, and sends no request."""
        self._context = context
        with self._connect(host, port) as opened:
            if context:
                with context.wrap_socket(opened, server_hostname=host.rstrip(".")) as secured:
                    # In TLS 1.3 a server refuses the client's certificate after the handshake.
                    secured.settimeout(REFUSAL_SECONDS)
                    with suppress(TimeoutError):
                        secured.recv(1)

    def build_connection_pool_key_attributes(self, *args: Any, **options: Any) -> Any:
        """With the context in the key, no connection is used under another's certificate."""
        host, pool = super().build_connection_pool_key_attributes(*args, **options)
        return host, {**pool, "ssl_context": self._context}

    def cert_verify(self, *args: Any, **options: Any) -> None:
        """The context verifies. `requests` would add its own authorities to it here."""

    def cut_off(self) -> None:
        for handle in list(self._sockets.values()):
            with suppress(OSError):
                handle.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        super().close()
        for handle in self._sockets.values():
            handle.close()

    def _guarded(self, pool: Any) -> Any:
        transport = self

        class Connection(pool.ConnectionCls):  # type: ignore[misc]
            def _new_conn(self) -> socket.socket:
                return transport._connect(self.host, self.port)

            def send(self, data: Any) -> None:
                if self.sock is None:
                    self.connect()
                transport._require_time()
                transport.has_sent = True
                try:
                    super().send(data)
                except ssl.SSLEOFError:
                    # After this error urllib3 still reads what the peer said before it hung up.
                    raise BrokenPipeError from None

        return type(pool.__name__, (pool,), {"ConnectionCls": Connection})

    def _require_time(self) -> None:
        if monotonic() >= self.deadline:
            raise TimeoutError

    def _connect(self, host: str, port: int) -> socket.socket:
        *others, last = routes_to(host, self._allowed, self._require_time)
        for route in others:
            with suppress(Unreachable):
                return self._connect_by(route, host, port)
        return self._connect_by(last, host, port)

    def _connect_by(self, route: Route, host: str, port: int) -> socket.socket:
        address = proxy_address() if route.is_proxied else (route.destination, port)
        try:
            opened = self._open_socket(address, (host, port, self._context))
        except OSError as error:
            name = "the proxy" if route.is_proxied else f"{host}:{port}"
            cause = error.strerror or "timed out"
            raise Unreachable(f"cannot connect to {name}: {cause}") from None
        try:
            # A cut-off just before the connect has found no connection to end.
            self._require_time()
            if route.is_proxied:
                open_tunnel(opened, route.destination, port)
        except (Unreachable, OSError):
            opened.close()
            raise
        opened.settimeout(LONGEST_SILENCE_SECONDS)
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return opened

    def _open_socket(self, address: tuple[str, int], pool_key: object) -> socket.socket:
        """As `socket.create_connection`, whose socket could not be cut off while it connects."""
        failure = OSError()
        for family, kind, protocol, _, peer in look_up(*address, self._require_time):
            opened = socket.socket(family, kind, protocol)
            try:
                self._watch(opened, pool_key)
                opened.settimeout(min(max(self.deadline - monotonic(), 0.001), CONNECT_SECONDS))
                opened.connect(peer)
            except OSError as error:
                opened.close()
                failure = error
            else:
                return opened
        raise failure

    def _watch(self, opened: socket.socket, pool_key: object) -> None:
        # A copy, since TLS takes the original over. A connection is closed before a reply without
        # keep-alive has been read, so the copy goes only with the pool's next connection.
        if former := self._sockets.pop(pool_key, None):
            former.close()
        self._sockets[pool_key] = opened.dup()
        # A cut-off that came before this line has missed the socket.
        self._require_time()
