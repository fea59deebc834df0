import sys
from getpass import getpass
from typing import Any

from django.core.management import CommandError
from django.db import transaction

from access.accounts import set_password
from access.management.accounts import AccountCommand


class Command(AccountCommand):
    help = "Makes a sign-in, or sets a new password. Asks for it, or reads it from standard input."

    def handle(self, *args: Any, **options: Any) -> None:
        with transaction.atomic():
            user = self.account(options)
            set_password(user, _read_password())
        self.stdout.write(f"{user.username} can sign in.")


def _read_password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass("Password: ")
    if getpass("Again: ") != password:
        raise CommandError("the two passwords differ")
    return password
