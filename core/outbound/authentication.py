"""A peer's `authentication` as it is stored: `{"oauth2": OAuth2, "tls": Tls}`, each optional."""

from collections.abc import Mapping
from typing import Any, NotRequired

from typing_extensions import TypedDict
from urllib3.util import parse_url

from core.errors import Fault, Invalid
from core.outbound.addresses import AllowList, check_url
from core.outbound.oauth2 import AUTH_METHODS, IN_HEADER, spellings_of_secret
from core.outbound.tls import certificates_in, check_client_certificate
from core.outbound.tokens import holder_for

MAX_TEXT_LENGTH = 1 << 18


class OAuth2(TypedDict):
    tokenUrl: str
    clientId: str
    clientSecret: str
    scope: NotRequired[str]
    audience: NotRequired[str]
    resource: NotRequired[str]
    authMethod: NotRequired[str]


class Tls(TypedDict, total=False):
    certificate: str
    key: str
    ca: str


def secrets_of(authentication: Mapping[str, Any] | None) -> list[str]:
    """The texts to mask, longest first. Ask after a request, which may have fetched a token."""
    if not (authentication and "oauth2" in authentication):
        return []
    found = {*spellings_of_secret(authentication["oauth2"]), *holder_for(authentication).recent}
    return sorted(found, key=len, reverse=True)


def read_oauth2(given: Any, allowed: AllowList | None = None) -> dict[str, str]:
    """The stored form. Like `read_tls`, raises Invalid with attributes' names as the paths."""
    client = _texts(given, OAuth2)
    if missing := sorted(OAuth2.__required_keys__ - client.keys()):
        raise Invalid(faults=[Fault("is mandatory", name) for name in missing])
    check_url(client["tokenUrl"], "tokenUrl", allowed)
    if parse_url(client["tokenUrl"]).auth:
        raise Invalid("must not hold a user or password", "tokenUrl")
    if client.get("authMethod", IN_HEADER) not in AUTH_METHODS:
        raise Invalid(f"must be {' or '.join(AUTH_METHODS)}", "authMethod")
    if client.get("authMethod") == IN_HEADER:
        del client["authMethod"]
    return client


def read_tls(given: Any) -> dict[str, str]:
    tls = _texts(given, Tls)
    if not tls:
        raise Invalid("must have a certificate and its key, or a ca")
    for name, other in (("certificate", "key"), ("key", "certificate")):
        if other in tls and name not in tls:
            raise Invalid(f"is mandatory with a {other}", name)
    if "certificate" in tls:
        check_client_certificate(tls["certificate"], tls["key"])
    if "ca" in tls:
        certificates_in(tls["ca"], "ca")
    return tls


def _texts(given: Any, schema: type) -> dict[str, str]:
    """Unlike a Shape, quotes no value."""
    if not isinstance(given, dict):
        raise Invalid("must be an object")
    texts = {name: value for name, value in given.items() if value not in (None, "")}
    for name, value in texts.items():
        if name not in schema.__annotations__:
            raise Invalid(f"is not one of {', '.join(schema.__annotations__)}", name[:80])
        if not isinstance(value, str) or len(value) > MAX_TEXT_LENGTH:
            raise Invalid(f"must be text of at most {MAX_TEXT_LENGTH:,} characters", name)
    return texts


def check_tls_is_used(authentication: Mapping[str, Any], url: str, name: str) -> None:
    urls = (url, authentication.get("oauth2", {}).get("tokenUrl", ""))
    if "tls" in authentication and not any(each.lower().startswith("https:") for each in urls):
        raise Invalid("is of use only with an https URL", name)
