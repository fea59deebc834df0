"""The settings for single sign-on and for an identity provider's tokens."""

import re

from config import environment

OIDC_ISSUER = environment.text("OIDC_ISSUER")
if OIDC_ISSUER and not re.fullmatch(r"https?://[^\s/?#]+(/[^\s?#]*)?", OIDC_ISSUER):
    raise environment.BadVariable("OIDC_ISSUER", "a URL like https://login.example/realms/oss")
if "/.well-known/" in OIDC_ISSUER:
    raise environment.BadVariable("OIDC_ISSUER", "the issuer alone, without /.well-known/…")
OIDC_TOKEN_ISSUERS = environment.words("OIDC_TOKEN_ISSUERS")
OIDC_AUDIENCE = environment.text("OIDC_AUDIENCE")
if OIDC_ISSUER and not OIDC_AUDIENCE:
    raise environment.BadVariable("OIDC_AUDIENCE", "set together with TRUNKLINE_OIDC_ISSUER")
OIDC_OTHER_AUDIENCES = environment.words("OIDC_OTHER_AUDIENCES")
OIDC_AUDIENCE_CLAIM = environment.text("OIDC_AUDIENCE_CLAIM", "aud")
OIDC_SUBJECT_CLAIMS = environment.words("OIDC_SUBJECT_CLAIMS") or ["sub"]
OIDC_ACCEPT_ID_TOKENS = environment.flag("OIDC_ACCEPT_ID_TOKENS")
OIDC_CLIENT_ID = environment.text("OIDC_CLIENT_ID", OIDC_AUDIENCE)
OIDC_CLIENT_SECRET = environment.text("OIDC_CLIENT_SECRET")
OIDC_SCOPES = environment.words("OIDC_SCOPES") or ["openid", "profile"]
if OIDC_ISSUER and "openid" not in OIDC_SCOPES:
    raise environment.BadVariable("OIDC_SCOPES", "a list that includes openid")
OIDC_SIGN_OUT = environment.flag("OIDC_SIGN_OUT", default=True)
OIDC_ROLES_CLAIM = environment.text("OIDC_ROLES_CLAIM", "roles")
OIDC_ROLE_MAP = environment.pairs("OIDC_ROLE_MAP")
OIDC_PARTY_CLAIM = environment.text("OIDC_PARTY_CLAIM", "party")
SOCIALACCOUNT_ADAPTER = "access.oidc.sign_in.Adapter"
