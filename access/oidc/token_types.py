"""Tells an access token from an ID token, which the same key signs for the same audience.

An ID token only says who signed in. Browsers keep it in their history, so it must open nothing.
"""

from typing import Any

from django.conf import settings

SCOPE_CLAIMS = ("scope", "scp")
ID_TOKEN_CLAIMS = ("nonce", "at_hash", "c_hash", "s_hash")
# RFC 9068's name for the client, Okta's, and those of Entra ID's two token versions.
CLIENT_CLAIMS = ("client_id", "cid", "appid", "azpacr")
ACCESS_TYPES = {"at+jwt", "bearer", "access"}
OTHER_TYPES = {"id", "id_token+jwt", "logout", "logout+jwt", "refresh", "offline"}


def is_access_token(header: dict[str, Any], claims: dict[str, Any]) -> bool:
    # RFC 9068 names the type in the header, Keycloak in `typ`, and Cognito in `token_use`.
    named = (header.get("typ"), claims.get("typ"), claims.get("token_use"))
    types = {str(each).lower().removeprefix("application/") for each in named}
    if types & (ACCESS_TYPES | OTHER_TYPES):
        return not types & OTHER_TYPES
    # Before the nonce, which some providers copy into their access tokens.
    if claims.keys() & SCOPE_CLAIMS:
        return True
    if claims.keys() & ID_TOKEN_CLAIMS:
        return False
    return bool(claims.keys() & CLIENT_CLAIMS) or not _could_sign_in(claims)


def _could_sign_in(claims: dict[str, Any]) -> bool:
    """Whether it has all that OpenID Connect demands of an ID token for Trunkline's client."""
    return settings.OIDC_CLIENT_ID in audiences_in(claims) and {"sub", "iat"} <= claims.keys()


def audiences_in(claims: dict[str, Any], name: str = "aud") -> list[Any]:
    return found if isinstance(found := claims.get(name), list) else [found]
