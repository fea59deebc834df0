"""API tokens. They are long and random, so a fast hash keeps them as safe as a slow one."""

import hashlib
import secrets
from datetime import datetime, timedelta

from django.contrib.auth.models import User
from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone

from access.models import Token
from access.rate_limits import count_request
from core.database import prepared_cursor
from core.documents import dates
from core.errors import Unauthenticated

PREFIX = "tl_"
# Noting every use would turn every read into a write.
LAST_USE_PRECISION = timedelta(minutes=1)
USER_FIELDS = ["id", "is_superuser", "username", "is_staff", "is_active"]


def _digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def give_secret(token: Token) -> str:
    """Saves the token under a new secret, which cannot be learnt again."""
    secret = PREFIX + secrets.token_urlsafe(32)
    token.digest = _digest_of(secret)
    token.save()
    return secret


def issue_token(user: User, name: str, expires_at: datetime | None = None) -> str:
    return give_secret(Token(user=user, name=name, expires_at=expires_at))


def revoke(tokens: QuerySet[Token]) -> int:
    return tokens.filter(revoked_at=None).update(revoked_at=timezone.now())


def user_of_token(secret: str) -> User:
    """Asks the database every time, so that revoking takes effect at once."""
    with prepared_cursor() as cursor:
        cursor.execute(
            "SELECT token.id, expires_at, revoked_at, last_used_at,"
            f" {', '.join(f'auth_user.{name}' for name in USER_FIELDS)}"
            f" FROM {Token._meta.db_table} token JOIN auth_user ON auth_user.id = user_id"
            " WHERE digest = %s AND is_active",
            [_digest_of(secret)],
        )
        row = cursor.fetchone()
    if row is None:
        raise Unauthenticated("the token is not known")
    pk, expires_at, revoked_at, last_used_at, *user = row
    now = timezone.now()
    if revoked_at:
        raise Unauthenticated(f"the token was revoked at {dates.write(revoked_at)}")
    if expires_at and expires_at <= now:
        raise Unauthenticated(f"the token expired at {dates.write(expires_at)}")
    count_request(f"token {pk}")
    if last_used_at is None or now - last_used_at > LAST_USE_PRECISION:
        Token.objects.filter(pk=pk).update(last_used_at=now)
    return User.from_db(connection.alias, USER_FIELDS, user)
