"""Makes the users behind sign-ins and tokens."""

from collections.abc import Collection

from django.contrib.auth.models import Group, User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model, Q, QuerySet

from access.models import Identity, Party, Restriction
from access.roles import is_staff_role
from core.actors import Right
from core.documents import quote
from core.errors import Duplicate, Invalid
from core.kinds import KINDS


@transaction.atomic
def ensure_account(
    name: str, roles: Collection[str] = (), *, filters: Collection[str] = (), party: str = ""
) -> User:
    """The user of that name, made if new. A known user's rights are never changed on the way.

    Each filter is `KIND:FILTER`, or `KIND.ACTION:FILTER`.
    """
    groups = _groups(roles)
    restrictions = [_read_restriction(text) for text in filters]
    user = User.objects.filter(username=name).first()
    if user is None:
        return _create(name, groups, restrictions, party)
    held = _describe(user.groups.all(), user.restrictions.all(), party_of(user))
    if (roles or filters or party) and held != _describe(groups, restrictions, party):
        raise Duplicate(
            f"{quote(name)} exists with other rights ({held or 'no role'});"
            " choose another name, or change the user in the admin"
        )
    return user


def party_of(user: User) -> str:
    return Party.objects.filter(user=user).values_list("party_id", flat=True).first() or ""


def accounts_of_customer(party_id: str) -> QuerySet[User]:
    """The users that are this party, by the record or by their tokens, and nothing more."""
    is_party = Q(party__party_id=party_id) | Q(identity__parties__contains=[party_id])
    is_more = Q(identity__was_staff=True) | Q(identity__parties__len__gt=1)
    return User.objects.filter(is_party, is_staff=False).exclude(is_more)


def forget_party(party_id: str) -> None:
    """In the identities that stay, since they are employees or also act for other parties."""
    for identity in Identity.objects.filter(parties__contains=[party_id]).select_for_update():
        identity.parties.remove(party_id)
        identity.last_claims = None
        identity.save()


def set_password(user: User, password: str) -> None:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise Invalid(" ".join(error.messages), "password") from None
    user.set_password(password)
    user.save(update_fields=["password"])


def _create(name: str, groups: list[Group], restrictions: list[Restriction], party: str) -> User:
    if not groups:
        raise Invalid(f"{quote(name)} is new, so it needs a role: {_known_roles()}")
    if not party and Restriction.objects.filter(group__in=groups, own_party=True).exists():
        raise Invalid("this role sees only its own party's rows, so it needs --party")
    user = User(username=name, is_staff=any(is_staff_role(group.name) for group in groups))
    user.set_unusable_password()
    _save(user, "name")
    user.groups.set(groups)
    if party:
        _save(Party(user=user, party_id=party), "party")
    for restriction in restrictions:
        restriction.user = user
        _save(restriction, f"filter {quote(str(restriction))}")
    return user


def _save(row: Model, what: str) -> None:
    try:
        row.full_clean()
    except ValidationError as error:
        raise Invalid(" ".join(error.messages), what) from None
    row.save()


def _read_restriction(text: str) -> Restriction:
    subject, colon, row_filter = text.partition(":")
    kind, _, action = subject.strip().partition(".")
    if not colon or kind not in KINDS or action not in ("", *Right):
        raise Invalid(
            f"{quote(text)} is not KIND:FILTER or KIND.ACTION:FILTER; the kinds are"
            f" {', '.join(sorted(KINDS))}, and the actions {', '.join(Right)}"
        )
    return Restriction(kind=kind, action=action, filter=row_filter)


def _describe(groups: Collection[Group], restrictions: Collection[Restriction], party: str) -> str:
    parts = [*sorted(map(str, groups)), *sorted(map(str, restrictions))]
    return ", ".join([*parts, f"party {party}"] if party else parts)


def _groups(roles: Collection[str]) -> list[Group]:
    groups = list(Group.objects.filter(name__in=roles))
    if unknown := set(roles) - {group.name for group in groups}:
        raise Invalid(f"there is no role {quote(min(unknown))}; use one of {_known_roles()}")
    return groups


def _known_roles() -> str:
    return ", ".join(Group.objects.order_by("name").values_list("name", flat=True))
