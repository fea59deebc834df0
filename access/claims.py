"""The roles and party that a token claims. They are that token's, and never become its user's."""

from django.contrib.auth.models import Group

from access.roles import is_staff_role
from core.actors import Claims


def role_names(claims: Claims) -> list[str]:
    return sorted(Group.objects.filter(pk__in=claims["roles"]).values_list("name", flat=True))


def is_staff(claims: Claims) -> bool:
    return any(map(is_staff_role, role_names(claims)))


def in_words(claims: Claims) -> str:
    party = [f"party {claims['party']}"] if claims["party"] else []
    return ", ".join([*(role_names(claims) or ["no role"]), *party])


def covers(held: Claims, needed: Claims) -> bool:
    """Whether a user with the first has all that the same user had with the second."""
    return set(needed["roles"]) <= set(held["roles"]) and needed["party"] in ("", held["party"])
