"""`requests`, held to the allowed addresses, a total deadline and a size of reply."""

import ssl
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from http import HTTPStatus
from time import monotonic
from typing import IO, Any, Self

import requests
from urllib3.exceptions import HTTPError

from core.database import give_back_connection
from core.errors import Invalid
from core.outbound import oauth2, tls
from core.outbound.addresses import AllowList, host_and_port
from core.outbound.errors import NoAnswer, Unreachable
from core.outbound.headers import bearer
from core.outbound.replies import Reply
from core.outbound.tokens import holder_for
from core.outbound.transport import Transport
from core.outbound.watchdog import Watchdog
from core.telemetry import tracing

OWN_HEADERS = {"User-Agent": "Trunkline", "Accept": "*/*", "Accept-Encoding": "gzip, deflate"}
MAX_REPLY_BYTES = 1 << 20
CHUNK_BYTES = 1 << 14

Receiver = Callable[[Mapping[str, str], Iterator[bytes]], None]


class Client:
    """Keeps connections open between its requests. For one thread."""

    def __init__(self, allowed: AllowList | None = None) -> None:
        self._transport = Transport(allowed)
        self._contexts: dict[object, ssl.SSLContext] = {}
        self._seconds, self._is_cancelled = 0.0, False
        # A time-out of the socket starts again with each byte that trickles in.
        self._watchdog = Watchdog(self._transport.cut_off)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._watchdog.dismiss()
        self._transport.close()

    def cancel(self) -> None:
        """From another thread: ends this request and every later one, as if they were late."""
        self._is_cancelled, self._transport.deadline = True, 0
        self._transport.cut_off()

    def request(
        self,
        method: str,
        url: str,
        *,
        seconds: float,
        headers: Mapping[str, str] | None = None,
        body: bytes | IO[bytes] | None = None,
        max_reply_bytes: int = MAX_REPLY_BYTES,
        receive: Receiver | None = None,
        authentication: Mapping[str, Any] | None = None,
    ) -> Reply:
        """Follows no redirect. `receive` is given a successful reply's headers and its body.
        `seconds` also covers fetching a token, and the one repeat with a new token after a 401."""
        authentication = authentication or {}
        request = requests.Request(method, url, dict(headers or {}), data=body)
        with self._within(seconds):
            context = self._context(url, authentication)
            exchange = partial(self._exchange, request, context, max_reply_bytes, receive)
            if "oauth2" in authentication:
                return self._exchange_with_token(exchange, request, authentication)
            return exchange()

    def probe(
        self, url: str, *, seconds: float, authentication: Mapping[str, Any] | None = None
    ) -> None:
        """Does all that comes before a request, a token included. Raises NoAnswer."""
        authentication = authentication or {}
        with self._within(seconds):
            self._transport.has_sent = False
            try:
                self._transport.probe(*host_and_port(url), self._context(url, authentication))
            except (OSError, ValueError) as error:
                raise self._explained(error, has_reply=False) from None
            if "oauth2" in authentication:
                self._token(authentication)

    @contextmanager
    def _within(self, seconds: float) -> Iterator[None]:
        give_back_connection()
        self._seconds, self._transport.deadline = seconds, monotonic() + seconds
        if self._is_cancelled:
            self._transport.deadline = 0
        self._watchdog.arm(self._transport.deadline)
        try:
            yield
        finally:
            self._watchdog.disarm()

    def _exchange_with_token(
        self,
        exchange: Callable[[], Reply],
        request: requests.Request,
        authentication: Mapping[str, Any],
    ) -> Reply:
        body: Any = request.data
        is_file = hasattr(body, "read")
        start = body.tell() if is_file and body.seekable() else None
        token = self._token(authentication)
        request.headers = {**request.headers, "Authorization": bearer(token)}
        if (reply := exchange()).status != HTTPStatus.UNAUTHORIZED:
            return reply
        token = self._token(authentication, rejected=token)
        if start is not None:
            body.seek(start)
        elif is_file:
            return reply
        request.headers = {**request.headers, "Authorization": bearer(token)}
        return exchange()

    def _token(self, authentication: Mapping[str, Any], rejected: str = "") -> str:
        def fetch() -> oauth2.Token:
            request = oauth2.token_request(authentication["oauth2"])
            # The token server may be a public one although the peer has an authority of its own.
            url = authentication["oauth2"]["tokenUrl"]
            context = self._context(url, authentication, also_usual_authorities=True)
            return oauth2.token_in(self._exchange(request, context, MAX_REPLY_BYTES, None))

        try:
            return holder_for(authentication).token(fetch, self._transport.deadline, rejected)
        except NoAnswer as error:
            what = "new token after a 401" if rejected else "token"
            raise Unreachable(f"the token server gave no {what}: {error}") from None

    def _context(
        self, url: str, authentication: Mapping[str, Any], *, also_usual_authorities: bool = False
    ) -> ssl.SSLContext | None:
        if not url.lstrip().lower().startswith("https:"):
            return None
        texts = authentication.get("tls", {})
        key = (frozenset(texts.items()), also_usual_authorities)
        if key not in self._contexts:
            try:
                made = tls.context_for(texts, also_usual_authorities=also_usual_authorities)
            except (OSError, ValueError, Invalid) as error:
                cause = getattr(error, "strerror", None) or type(error).__name__
                raise Unreachable(f"the certificates for TLS cannot be loaded: {cause}") from None
            self._contexts[key] = made
        return self._contexts[key]

    def _exchange(
        self,
        request: requests.Request,
        context: ssl.SSLContext | None,
        max_bytes: int,
        receive: Receiver | None,
    ) -> Reply:
        traced = {tracing.HEADER: id} if (id := tracing.request_id()) else {}
        request.headers = {**OWN_HEADERS, **traced, **request.headers}
        self._transport.has_sent, response = False, None
        try:
            with self._transport.open(request, context, self._seconds) as response:
                reply = _read(response, max_bytes, receive)
        except (requests.RequestException, HTTPError, OSError, ValueError) as error:
            raise self._explained(error, has_reply=response is not None) from None
        # A reply that ends with its connection looks whole when it is cut off.
        if self._is_late():
            raise NoAnswer(f"no answer within {self._seconds:g} s")
        return reply

    def _is_late(self) -> bool:
        return monotonic() >= self._transport.deadline

    def _explained(self, error: Exception, *, has_reply: bool) -> NoAnswer:
        has_sent, of_tls = self._transport.has_sent, tls.tls_error_behind(error)
        if self._is_late():
            within = f"within {self._seconds:g} s"
            if has_sent:
                return NoAnswer(f"no answer {within}")
            return Unreachable(f"no connection {within}")
        if of_tls and not has_reply and (not has_sent or tls.is_handshake_alert(of_tls)):
            return Unreachable(f"TLS failed: {tls.in_words(of_tls)}")
        cause = tls.in_words(of_tls) if of_tls else type(error).__name__
        if has_sent:
            return NoAnswer(f"the exchange broke off ({cause})")
        return Unreachable(f"the request could not be sent ({cause})")


def _read(response: requests.Response, max_bytes: int, receive: Receiver | None) -> Reply:
    body = b""
    if receive and 200 <= response.status_code < 300:
        receive(response.headers, response.iter_content(CHUNK_BYTES))
        return Reply(response.status_code, response.headers, body)
    for chunk in response.iter_content(CHUNK_BYTES):
        if len(body := body + chunk) > max_bytes:
            break
    return Reply(response.status_code, response.headers, body[:max_bytes], len(body) > max_bytes)
