"""What `doctor` finds of the identity provider."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import jwt
import requests
from django.conf import settings
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.contrib.auth.models import Group, User
from django.db import Error
from django.db.models import Q

from access.models import Token
from access.oidc import calls
from access.oidc.bearer import keys_at
from access.oidc.sign_out import end_session_url
from core.diagnosis import Diagnosis, Verdict
from core.documents import quote
from core.outbound.tls import tls_error_behind

found = partial(Diagnosis, "Identity provider")


def diagnose() -> list[Diagnosis]:
    if not settings.OIDC_ISSUER:
        return []
    try:
        faults = [*_of_the_provider(), *_of_the_roles(), *_of_stored_roles()]
    except requests.RequestException as error:
        return [_of_the_call(error)]
    return faults or [found(Verdict.OK, f"{settings.OIDC_ISSUER} gives its keys.")]


def _of_the_call(error: requests.RequestException) -> Diagnosis:
    finding = f"{settings.OIDC_ISSUER} {calls.in_words(error)}."
    if tls_error_behind(error):
        remedy = "If a private CA signed its certificate, name that in TRUNKLINE_OUTBOUND_CA."
        return found(Verdict.MISCONFIGURED, finding, remedy)
    url = calls.discovery_url(settings.OIDC_ISSUER)
    remedy = f"Check TRUNKLINE_OIDC_ISSUER: this host must be able to read {url}."
    is_away = isinstance(error, requests.ConnectionError | requests.Timeout) or (
        error.response is not None and error.response.status_code >= 500
    )
    return found(Verdict.UNREACHABLE if is_away else Verdict.MISCONFIGURED, finding, remedy)


def _of_the_provider() -> Iterator[Diagnosis]:
    discovery = calls.get_json(calls.discovery_url(settings.OIDC_ISSUER))
    if discovery.get("issuer") != settings.OIDC_ISSUER:
        yield found(
            Verdict.MISCONFIGURED,
            f"The provider calls itself {quote(discovery.get('issuer'))}.",
            "Set TRUNKLINE_OIDC_ISSUER to exactly that.",
        )
    if not _has_keys(discovery):
        remedy = "Have it sign with an RSA, ECDSA or EdDSA key."
        yield found(Verdict.MISCONFIGURED, "The provider publishes no signing key.", remedy)
    if not (discovery.get("authorization_endpoint") and discovery.get("token_endpoint")):
        yield found(Verdict.WARNING, "The provider offers no sign-in, so only the APIs can use it.")
        return
    if _refuses_the_client(discovery):
        yield found(
            Verdict.MISCONFIGURED if settings.OIDC_CLIENT_SECRET else Verdict.WARNING,
            f"The provider refuses the client {quote(settings.OIDC_CLIENT_ID)}, so nobody can"
            " sign in to the pages with it.",
            "Check TRUNKLINE_OIDC_CLIENT_ID and TRUNKLINE_OIDC_CLIENT_SECRET.",
        )
    if settings.OIDC_SIGN_OUT and not end_session_url(discovery):
        yield found(
            Verdict.WARNING,
            "The provider has no end-session endpoint, so its own sign-in outlasts a sign-out.",
            "Trunkline has it ask for the password again. To accept that, set"
            " TRUNKLINE_OIDC_SIGN_OUT=false.",
        )


def _has_keys(discovery: dict[str, Any]) -> bool:
    try:
        return bool(keys_at(discovery["jwks_uri"]))
    except (KeyError, TypeError, jwt.PyJWTError):
        return False


def _refuses_the_client(discovery: dict[str, Any]) -> bool:
    """A made-up code gets `invalid_grant` once the client has been accepted (RFC 6749, 5.2)."""
    id, secret = settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET
    form: dict[str, str | None] = {
        "grant_type": "authorization_code",
        "code": "trunkline-doctor",
        "redirect_uri": f"{settings.PUBLIC_URL or 'http://localhost'}/sso/callback/",
    }
    # The way that django-allauth chooses at a sign-in.
    methods = discovery.get("token_endpoint_auth_methods_supported") or ()
    is_basic = "client_secret_basic" in methods and "client_secret_post" not in methods
    form |= {} if is_basic else {"client_id": id, "client_secret": secret or None}
    with calls.session() as http:
        answer = http.post(
            discovery["token_endpoint"], form, auth=(id, secret) if is_basic else None
        )
    return answer.status_code == 401 or "invalid_client" in answer.text


def _of_the_roles() -> Iterator[Diagnosis]:
    # A database that fails has a diagnosis of its own.
    with suppress(Error):
        mapped = {role for _, role in settings.OIDC_ROLE_MAP}
        known = sorted(Group.objects.values_list("name", flat=True)) if mapped else []
        for role in sorted(mapped.difference(known)):
            yield found(
                Verdict.MISCONFIGURED,
                f"TRUNKLINE_OIDC_ROLE_MAP names the role {quote(role)}, which does not exist.",
                f"Use one of {', '.join(known)}, or add the role in the admin.",
            )


def _of_stored_roles() -> Iterator[Diagnosis]:
    with suppress(Error):
        users = User.objects.filter(identity__isnull=False, groups__isnull=False, is_active=True)
        has_token = Q(pk__in=Token.objects.filter(revoked_at=None).values("user"))
        own_way_in = has_token | ~Q(password__startswith=UNUSABLE_PASSWORD_PREFIX)
        if names := sorted(set(users.filter(own_way_in).values_list("username", flat=True))):
            yield found(
                Verdict.WARNING,
                "These users of the provider also have a password or a token of Trunkline's, with"
                f" roles that the provider cannot take away: {', '.join(names)}.",
                "Check their groups in the admin.",
            )
