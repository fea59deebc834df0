"""HTTP to the identity provider. It is `requests` itself, since django-allauth wants a session."""

import ssl
from functools import cache
from typing import Any
from urllib.parse import urlsplit

import requests
from django.conf import settings
from requests.adapters import HTTPAdapter

from core.outbound import Unreachable, tls
from core.outbound.addresses import AllowList
from core.outbound.routes import routes_to

TIMEOUT_SECONDS = 5


class _Adapter(HTTPAdapter):
    def build_connection_pool_key_attributes(self, *args: Any, **kwargs: Any) -> Any:
        host, pool = super().build_connection_pool_key_attributes(*args, **kwargs)
        if settings.OUTBOUND_CA and host["scheme"] == "https":
            # `requests` adds the public authorities, for a provider that is not the operator's.
            pool["ssl_context"] = _trusting(settings.OUTBOUND_CA)
        return host, pool

    def send(self, request: requests.PreparedRequest, **options: Any) -> requests.Response:  # type: ignore[override]
        if settings.OUTBOUND_PROXY:
            is_proxied = _is_proxied(urlsplit(request.url or "").hostname or "")
            options["proxies"] = {"all": settings.OUTBOUND_PROXY} if is_proxied else {}
        return super().send(request, **options | {"timeout": TIMEOUT_SECONDS})


@cache
def _trusting(authorities: str) -> ssl.SSLContext:
    return tls.context_for({}, also_usual_authorities=True)


def _is_proxied(host: str) -> bool:
    """The operator named the provider, so it needs no place on the allow-list."""
    try:
        return routes_to(host, AllowList("TRUNKLINE_OIDC_ISSUER", [host]))[0].is_proxied
    except Unreachable:
        return True


def session() -> requests.Session:
    made = requests.Session()
    for scheme in ("http://", "https://"):
        made.mount(scheme, _Adapter())
    return made


def get_json(url: str, **options: Any) -> dict[str, Any]:
    with session() as http:
        response = http.get(url, **options)
    response.raise_for_status()
    if not isinstance(document := response.json(), dict):
        raise requests.exceptions.InvalidJSONError
    return document


def discovery_url(issuer: str) -> str:
    return f"{issuer.rstrip('/')}/.well-known/openid-configuration"


def in_words(error: requests.RequestException) -> str:
    """What the provider did. It quotes no answer, which may hold a token."""
    if of_tls := tls.tls_error_behind(error):
        return f"did not get through TLS ({tls.in_words(of_tls)})"
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"answered {error.response.status_code}"
    if isinstance(error, requests.exceptions.InvalidJSONError):
        return "did not answer with a JSON object"
    if isinstance(error, requests.exceptions.ProxyError):
        return "did not answer through the proxy"
    return "did not answer"
