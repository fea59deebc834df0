"""Makes the users behind sign-ins and tokens."""

from collections.abc import Collection

from django.contrib.auth.models import Group, User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction

from core.documents import quote
from core.errors import Duplicate, Invalid


@transaction.atomic
def ensure_account(name: str, roles: Collection[str] = ()) -> User:
    """The user of that name, made if new. A known user's roles are never changed on the way."""
    groups = _groups(roles)
    user = User.objects.filter(username=name).first()
    if user is None:
        if not groups:
            raise Invalid(f"{quote(name)} is new, so it needs a role: {_known_roles()}")
        user = User(username=name, is_staff=True)
        user.set_unusable_password()
        try:
            user.full_clean()
        except ValidationError as error:
            raise Invalid(" ".join(error.messages), "name") from None
        user.save()
        user.groups.set(groups)
    elif groups and set(groups) != set(user.groups.all()):
        held = ", ".join(sorted(group.name for group in user.groups.all())) or "no role"
        raise Duplicate(
            f"{quote(name)} exists with other rights ({held});"
            " choose another name, or change the user in the admin"
        )
    return user


def set_password(user: User, password: str) -> None:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise Invalid(" ".join(error.messages), "password") from None
    user.set_password(password)
    user.save(update_fields=["password"])


def _groups(roles: Collection[str]) -> list[Group]:
    groups = list(Group.objects.filter(name__in=roles))
    if unknown := set(roles) - {group.name for group in groups}:
        raise Invalid(f"there is no role {quote(min(unknown))}; use one of {_known_roles()}")
    return groups


def _known_roles() -> str:
    return ", ".join(Group.objects.order_by("name").values_list("name", flat=True))
