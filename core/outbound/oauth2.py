"""The client credentials grant of RFC 6749: the request for a token, and its answer."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote_plus, urlencode

import requests

from core.documents import parse
from core.errors import DomainError
from core.outbound.errors import Unreachable
from core.outbound.headers import basic
from core.outbound.replies import Reply

IN_HEADER, IN_BODY = AUTH_METHODS = ("client_secret_basic", "client_secret_post")
# Also for a token that does not say how long it lasts.
LONGEST_LIFETIME_SECONDS = 3600
ACCESS_TOKEN = re.compile(r"[!-~]+")
# Nothing else of a refusal is quoted: it may echo the secret, or come from a host that the reader
# cannot reach.
ERROR_CODES = (
    "access_denied",
    "invalid_client",
    "invalid_grant",
    "invalid_request",
    "invalid_scope",
    "invalid_target",
    "server_error",
    "temporarily_unavailable",
    "unauthorized_client",
    "unsupported_grant_type",
)


@dataclass(frozen=True)
class Token:
    text: str = field(repr=False)
    seconds: float


def token_request(client: Mapping[str, str]) -> requests.Request:
    form = {"grant_type": "client_credentials"}
    form |= {name: client[name] for name in ("scope", "audience", "resource") if name in client}
    headers = {"Accept": "application/json", "Content-Type": "application/x-www-form-urlencoded"}
    if client.get("authMethod") == IN_BODY:
        form |= {"client_id": client["clientId"], "client_secret": client["clientSecret"]}
    else:
        headers["Authorization"] = _authorization(client)
    return requests.Request("POST", client["tokenUrl"], headers, data=urlencode(form).encode())


def _authorization(client: Mapping[str, str]) -> str:
    """Section 2.3.1 has both parts form-encoded first."""
    return basic(quote_plus(client["clientId"]), quote_plus(client["clientSecret"]))


def spellings_of_secret(client: Mapping[str, str]) -> list[str]:
    secret = client["clientSecret"]
    return [secret, quote_plus(secret), _authorization(client).removeprefix("Basic ")]


def token_in(reply: Reply) -> Token:
    answer: Any = None
    with suppress(DomainError, UnicodeError):
        answer = parse(reply.body.decode("utf-8-sig"))
    answer = answer if isinstance(answer, dict) else {}
    code = f" ({answer['error']})" if answer.get("error") in ERROR_CODES else ""
    if not reply.is_success:
        raise Unreachable(f"it answered {reply.status}{code}")
    text = answer.get("access_token")
    if not (isinstance(text, str) and ACCESS_TOKEN.fullmatch(text)):
        raise Unreachable(f"its answer has no usable access_token{code}")
    if str(answer.get("token_type") or "bearer").lower() != "bearer":
        raise Unreachable("its token is not of the type Bearer")
    return Token(text, _lifetime(answer.get("expires_in")))


def _lifetime(expires_in: Any) -> float:
    """Some servers send the number as text."""
    with suppress(TypeError, ValueError, OverflowError):
        return min(LONGEST_LIFETIME_SECONDS, float(expires_in))
    return LONGEST_LIFETIME_SECONDS
