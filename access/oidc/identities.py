"""The users that stand for the provider's subjects, with the roles and party that it claims."""

import re
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.contrib.auth.models import Group, User
from django.db import transaction

from access.accounts import party_of
from access.models import Identity, Party
from access.roles import is_staff_role
from core.database.locks import lock
from core.documents import UNSTORABLE_CHARACTER, path_of, values_at
from core.documents.keys import MAX_ID_LENGTH
from core.errors import Unauthenticated

MAX_SUBJECT_LENGTH = 255


@dataclass(frozen=True)
class Claimed:
    subject: str
    name: str
    roles: list[Group]
    party: str

    @classmethod
    def read(cls, claims: dict[str, Any]) -> "Claimed":
        subject = next(iter(_texts(claims, "sub")), "")
        if not 0 < len(subject) <= MAX_SUBJECT_LENGTH:
            raise Unauthenticated("the identity provider named no usable subject")
        names = _texts(claims, settings.OIDC_ROLES_CLAIM)
        if settings.OIDC_ROLES_CLAIM in ("scope", "scp"):
            names = [word for name in names for word in name.split()]
        if settings.OIDC_ROLE_MAP:
            names = [role for theirs, role in settings.OIDC_ROLE_MAP if theirs in names]
        parties = _texts(claims, settings.OIDC_PARTY_CLAIM)
        party = parties[0] if len(parties) == 1 and len(parties[0]) <= MAX_ID_LENGTH else ""
        name = next(iter(_texts(claims, "preferred_username")), subject)
        return cls(subject, name, list(Group.objects.filter(name__in=names)), party)


def _texts(claims: dict[str, Any], name: str) -> list[str]:
    """A claim's name may be a URL, dots and all, or a path such as `realm_access.roles`."""
    values = values_at(claims, (name,) if name in claims else path_of(name))
    texts = (str(value) for value in values if type(value) in (str, int))
    return [text for text in texts if not UNSTORABLE_CHARACTER.search(text)]


def user_for(claimed: Claimed) -> User:
    """The provider's latest word is kept, since a subscription goes on without a token."""
    user = _known(claimed)
    if (
        user is None
        or set(user.groups.all()) != set(claimed.roles)
        or party_of(user) != claimed.party
    ):
        user = _record(claimed)
    if not user.is_active:
        raise Unauthenticated("this user has been deactivated")
    return user


def _known(claimed: Claimed) -> User | None:
    users = User.objects.filter(
        identity__issuer=settings.OIDC_ISSUER, identity__subject=claimed.subject
    )
    return users.first()


@transaction.atomic
def _record(claimed: Claimed) -> User:
    lock("identities")
    user = _known(claimed)
    if user is None:
        user = User.objects.create_user(_free_name(claimed.name))
        Identity.objects.create(user=user, issuer=settings.OIDC_ISSUER, subject=claimed.subject)
    user.groups.set(claimed.roles)
    user.is_staff = any(is_staff_role(role.name) for role in claimed.roles)
    user.save(update_fields=["is_staff"])
    Party.objects.filter(user=user).delete()
    if claimed.party:
        Party.objects.create(user=user, party_id=claimed.party)
    return user


def _free_name(wanted: str) -> str:
    """A subject never becomes an existing user just by having the same name."""
    name = re.sub(r"[^\w.@+-]", "_", User.normalize_username(wanted))[:140] or "user"
    return f"{name}-{uuid4().hex[:8]}" if User.objects.filter(username=name).exists() else name
