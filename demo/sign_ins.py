"""The demo's users. Their passwords and the token are new at each run, since none is kept."""

import secrets
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction

from access.accounts import ensure_account, set_password
from access.tokens import issue_token
from demo.households import CALLER_HOMES, party_id

ROLES = ("admin", "catalog-manager", "catalog-editor", "agent", "customer")
# Marks the users that the demo made, so that it never resets anyone else's password.
MARK = "(invented demo user)"
TOKEN_NAME = "demo"


class SignIn(NamedTuple):
    user: User
    role: str
    password: str


@transaction.atomic
def make_sign_ins() -> list[SignIn]:
    made = []
    for role in ROLES:
        name = f"demo-{role}"
        user = User.objects.filter(username=name).first()
        if user is None:
            party = party_id(CALLER_HOMES[0]) if role == "customer" else ""
            user = ensure_account(name, [role], party=party)
            user.first_name, user.last_name = name, MARK
            user.save()
        if user.last_name == MARK:
            set_password(user, password := secrets.token_hex(8))
            made.append(SignIn(user, role, password))
    return made


def make_token(user: User) -> str:
    user.tokens.filter(name=TOKEN_NAME).delete()
    return issue_token(user, TOKEN_NAME)
