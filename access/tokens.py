"""API tokens. They are long and random, so a fast hash keeps them as safe as a slow one."""

import hashlib
import secrets

from django.contrib.auth.models import User

from access.models import Token

PREFIX = "tl_"


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def issue_token(user: User, name: str) -> str:
    """The secret, which cannot be learnt again."""
    secret = PREFIX + secrets.token_urlsafe(32)
    Token.objects.create(user=user, name=name, digest=digest_of(secret))
    return secret
