"""The access tokens that this process holds."""

import hashlib
import json
from collections import OrderedDict
from collections.abc import Callable, Mapping
from threading import Lock
from time import monotonic
from typing import Any

from core.outbound.errors import NoAnswer, Unreachable
from core.outbound.oauth2 import Token

RENEWAL_MARGIN_SECONDS = 30
# A server that counts in whole seconds ends a token up to one second early.
LEAST_MARGIN_SECONDS = 1
TOKENS_REMEMBERED = 8
CLIENTS_REMEMBERED = 4096


class TokenHolder:
    """For one OAuth2 client. Its lock is its own, so a slow token server delays no other."""

    def __init__(self) -> None:
        self.recent: tuple[str, ...] = ()
        """The latest first. A peer may still quote one that has been replaced."""
        self._fetching = Lock()
        self._renew_at = float("-inf")
        self._failure: Unreachable | None = None

    def token(self, fetch: Callable[[], Token], deadline: float, rejected: str = "") -> str:
        """One thread fetches, and those that wait for it share its token or its failure."""
        earlier_failure = self._failure
        if not self._fetching.acquire(timeout=max(deadline - monotonic(), 0)):
            raise Unreachable("it did not answer in time")
        try:
            if monotonic() >= self._renew_at or self.recent[0] == rejected:
                self._renew_at = float("-inf")
                if self._failure is not earlier_failure:
                    raise Unreachable(str(self._failure))
                self._renew(fetch, deadline)
            return self.recent[0]
        finally:
            self._fetching.release()

    def _renew(self, fetch: Callable[[], Token], deadline: float) -> None:
        asked_at = monotonic()
        try:
            token = fetch()
        except NoAnswer as error:
            # Running out of its own time says nothing to a thread that has more.
            if monotonic() < deadline:
                self._failure = Unreachable(str(error))
            raise
        self.recent = (token.text, *self.recent)[:TOKENS_REMEMBERED]
        margin = max(LEAST_MARGIN_SECONDS, min(RENEWAL_MARGIN_SECONDS, token.seconds / 4))
        self._renew_at = asked_at + token.seconds - margin


_holders: OrderedDict[bytes, TokenHolder] = OrderedDict()
_holders_lock = Lock()


def holder_for(authentication: Mapping[str, Any]) -> TokenHolder:
    """The key covers the secret, so that knowing a client's id does not yield its token, and the
    certificate, to which a token may be bound."""
    key = hashlib.sha256(json.dumps(dict(authentication), sort_keys=True).encode()).digest()
    with _holders_lock:
        holder = _holders.setdefault(key, TokenHolder())
        _holders.move_to_end(key)
        if len(_holders) > CLIENTS_REMEMBERED:
            _holders.popitem(last=False)
    return holder
