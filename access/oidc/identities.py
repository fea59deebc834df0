"""The users that stand for the provider's subjects, and what each token claims for them."""

import re
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.contrib.auth.models import Group, User
from django.db import transaction

from access.models import Identity
from access.oidc.token_types import SCOPE_CLAIMS
from access.roles import is_staff_role
from core.actors import Claims
from core.database.locks import lock
from core.documents import UNSTORABLE_CHARACTER, path_of, values_at
from core.documents.keys import MAX_ID_LENGTH
from core.errors import Unauthenticated

MAX_SUBJECT_LENGTH = 255
# A portal that acts for every customer would otherwise collect them all.
PARTIES_KEPT = 10


@dataclass(frozen=True)
class Claimed:
    subject: str
    name: str
    roles: list[Group]
    party: str
    subject_claim: str = "sub"

    @classmethod
    def read(cls, claims: dict[str, Any]) -> "Claimed":
        wanted = settings.OIDC_SUBJECT_CLAIMS
        named = ((name, text) for name in wanted for text in _texts(claims, name) if text)
        subject_claim, subject = next(named, ("", ""))
        if not 0 < len(subject) <= MAX_SUBJECT_LENGTH:
            raise Unauthenticated(
                f"the identity provider named no usable subject in {' or '.join(wanted)}"
                " (TRUNKLINE_OIDC_SUBJECT_CLAIMS)"
            )
        names = claimed_roles(claims)
        if settings.OIDC_ROLE_MAP:
            names = [role for theirs, role in settings.OIDC_ROLE_MAP if theirs in names]
        parties = _texts(claims, settings.OIDC_PARTY_CLAIM)
        party = parties[0] if len(parties) == 1 and len(parties[0]) <= MAX_ID_LENGTH else ""
        name = next(iter(_texts(claims, "preferred_username")), subject)
        return cls(subject, name, list(Group.objects.filter(name__in=names)), party, subject_claim)

    @property
    def claims(self) -> Claims:
        return {"roles": sorted(role.pk for role in self.roles), "party": self.party}

    @property
    def key(self) -> dict[str, str]:
        """A client whose id is some person's `sub` is not that person."""
        fragment = "" if self.subject_claim == "sub" else f"#{self.subject_claim}"
        return {"issuer": settings.OIDC_ISSUER + fragment, "subject": self.subject}


def claimed_roles(claims: dict[str, Any]) -> list[str]:
    """In the provider's words."""
    names = _texts(claims, settings.OIDC_ROLES_CLAIM)
    if settings.OIDC_ROLES_CLAIM in SCOPE_CLAIMS:
        return [word for name in names for word in name.split()]
    return names


def _texts(claims: dict[str, Any], name: str) -> list[str]:
    """A claim's name may be a URL, dots and all, or a path such as `realm_access.roles`."""
    values = values_at(claims, (name,) if name in claims else path_of(name))
    texts = (str(value) for value in values if type(value) in (str, int))
    return [text for text in texts if not UNSTORABLE_CHARACTER.search(text)]


def user_for(claimed: Claimed) -> User:
    """The user's stored roles stay as they are, or one token would change what another may do."""
    identity = _known(claimed) or _record(claimed)
    if not identity.user.is_active:
        raise Unauthenticated("this user has been deactivated")
    if identity.last_claims != claimed.claims:
        _remember(identity, claimed)
    return identity.user


def _remember(identity: Identity, claimed: Claimed) -> None:
    changes: dict[str, Any] = {"last_claims": claimed.claims}
    if claimed.party and claimed.party not in identity.parties:
        changes["parties"] = [*identity.parties, claimed.party][-PARTIES_KEPT:]
    if any(is_staff_role(role.name) for role in claimed.roles):
        changes["was_staff"] = True
    Identity.objects.filter(pk=identity.pk).update(**changes)


def _known(claimed: Claimed) -> Identity | None:
    return Identity.objects.select_related("user").filter(**claimed.key).first()


@transaction.atomic
def _record(claimed: Claimed) -> Identity:
    lock("identities")
    if identity := _known(claimed):
        return identity
    user = User.objects.create_user(_free_name(claimed.name))
    return Identity.objects.create(user=user, **claimed.key)


def _free_name(wanted: str) -> str:
    """A subject never becomes an existing user just by having the same name."""
    name = re.sub(r"[^\w.@+-]", "_", User.normalize_username(wanted))[:140] or "user"
    return f"{name}-{uuid4().hex[:8]}" if User.objects.filter(username=name).exists() else name
