"""Checks a JWT against the keys that the provider publishes."""

import logging
import time
from functools import cache
from threading import Lock
from typing import Any

import jwt
import requests
from django.conf import settings

from access.oidc import calls
from access.oidc.token_types import audiences_in, is_access_token
from core.documents import quote
from core.errors import Unauthenticated, Unavailable

# Only signatures by a private key: with HS256 the public key would serve as the secret.
ALGORITHMS = [
    "RS256",
    "RS384",
    "RS512",
    "PS256",
    "PS384",
    "PS512",
    "ES256",
    "ES384",
    "ES512",
    "EdDSA",
]
CLOCK_SKEW_SECONDS = 30
KEYS_LIFETIME_SECONDS = 300
# However many bad tokens arrive, the provider is asked no more often than this.
REFRESH_PAUSE_SECONDS = 1.0

logger = logging.getLogger(__name__)


class Provider:
    def __init__(self, issuer: str) -> None:
        self.issuer = issuer
        self._keys: list[jwt.PyJWK] = []
        self._asked_at = float("-inf")
        self._asking = Lock()

    def keys(self, no_older_than: float) -> list[jwt.PyJWK]:
        """While the provider is away, the keys that it last gave stay good."""
        # Only the first keys are worth waiting for; later, one request asks and the rest go on.
        if self._is_due(no_older_than) and self._asking.acquire(blocking=not self._keys):
            try:
                if self._is_due(no_older_than):
                    self._refresh()
            finally:
                self._asking.release()
        if not self._keys:
            raise Unavailable("the identity provider did not give its keys; try again")
        return self._keys

    def _is_due(self, no_older_than: float) -> bool:
        age = time.monotonic() - self._asked_at
        return age >= (no_older_than if self._keys else REFRESH_PAUSE_SECONDS)

    def _refresh(self) -> None:
        try:
            self._keys = keys_at(calls.get_json(calls.discovery_url(self.issuer))["jwks_uri"])
        except (requests.RequestException, jwt.PyJWTError, KeyError, TypeError) as error:
            logger.warning("No keys from %s: %s", self.issuer, error)
        self._asked_at = time.monotonic()


def keys_at(url: str) -> list[jwt.PyJWK]:
    published = jwt.PyJWKSet.from_dict(calls.get_json(url))
    return [key for key in published.keys if key.public_key_use in (None, "sig")]


@cache
def _provider(issuer: str) -> Provider:
    return Provider(issuer)


def claims_of(token: str) -> dict[str, Any]:
    """Of an access token that is meant for Trunkline."""
    claims = signed_claims(token)
    if not is_for_us(claims):
        name = settings.OIDC_AUDIENCE_CLAIM
        found = f"is {quote(claims[name])}" if name in claims else "is missing"
        raise _not_valid(f"it is for another audience: its {name} {found}")
    header = jwt.get_unverified_header(token)
    if not (settings.OIDC_ACCEPT_ID_TOKENS or is_access_token(header, claims)):
        raise _not_valid(
            "it is an ID token, or cannot be told from one; send an access token"
            " (TRUNKLINE_OIDC_ACCEPT_ID_TOKENS)"
        )
    return claims


def is_for_us(claims: dict[str, Any]) -> bool:
    ours = [settings.OIDC_AUDIENCE, *settings.OIDC_OTHER_AUDIENCES]
    return any(each in ours for each in audiences_in(claims, settings.OIDC_AUDIENCE_CLAIM))


def _not_valid(cause: str) -> Unauthenticated:
    return Unauthenticated(f"the JWT is not valid: {cause}")


def signed_claims(token: str) -> dict[str, Any]:
    """Of any unexpired token of the provider, whomever it is meant for."""
    try:
        header = jwt.get_unverified_header(token)
        if header.get("alg") not in ALGORITHMS:
            raise jwt.InvalidAlgorithmError("its algorithm is not allowed")
        # A signature that no known key fits may be by a key that has just been rotated in.
        for age in (KEYS_LIFETIME_SECONDS, REFRESH_PAUSE_SECONDS):
            for key in _provider(settings.OIDC_ISSUER).keys(no_older_than=age):
                if header.get("kid") in (None, key.key_id) and (claims := _decode(token, key)):
                    return claims
        raise jwt.InvalidSignatureError("no key of the provider signed it")
    except jwt.PyJWTError as error:
        raise _not_valid(str(error)[:200]) from None


def _decode(token: str, key: jwt.PyJWK) -> dict[str, Any] | None:
    try:
        claims = jwt.decode(
            token,
            key.key,
            algorithms=ALGORITHMS,
            leeway=CLOCK_SKEW_SECONDS,
            options={"require": ["iss", "exp"], "verify_aud": False},
        )
    except (jwt.InvalidSignatureError, jwt.InvalidKeyError, TypeError):
        # TypeError is PyJWT's word for a key of another family than the algorithm.
        return None
    if claims["iss"] not in (settings.OIDC_ISSUER, *settings.OIDC_TOKEN_ISSUERS):
        raise _not_valid(f"it is from another issuer: its iss is {quote(claims['iss'])}")
    return claims
