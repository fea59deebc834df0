"""The settings for single sign-on and for an identity provider's tokens."""

from config import environment

OIDC_ISSUER = environment.text("OIDC_ISSUER")
OIDC_AUDIENCE = environment.text("OIDC_AUDIENCE")
if OIDC_ISSUER and not OIDC_AUDIENCE:
    raise environment.BadVariable("OIDC_AUDIENCE", "set together with TRUNKLINE_OIDC_ISSUER")
OIDC_CLIENT_ID = environment.text("OIDC_CLIENT_ID", OIDC_AUDIENCE)
OIDC_CLIENT_SECRET = environment.text("OIDC_CLIENT_SECRET")
OIDC_SCOPES = environment.words("OIDC_SCOPES") or ["openid", "profile"]
OIDC_ROLES_CLAIM = environment.text("OIDC_ROLES_CLAIM", "roles")
OIDC_ROLE_MAP = environment.pairs("OIDC_ROLE_MAP")
OIDC_PARTY_CLAIM = environment.text("OIDC_PARTY_CLAIM", "party")
SOCIALACCOUNT_ADAPTER = "access.oidc.sign_in.Adapter"
