from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User

from access.accounts import ensure_account
from core.commands import DomainCommand


class AccountCommand(DomainCommand):
    """What `token` and `user` share: both name a user, who is made if new."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="the user, who is made if there is none of this name")
        parser.add_argument(
            "--role", action="append", default=[], help="a role, such as admin; may be repeated"
        )
        parser.add_argument(
            "--filter",
            action="append",
            default=[],
            metavar="KIND[.ACTION]:FILTER",
            help="only these rows, such as 'service:serviceType=Fibre'; may be repeated",
        )
        parser.add_argument("--party", default="", help="the relatedParty.id that the user is")

    def account(self, options: dict[str, Any]) -> User:
        return ensure_account(
            options["name"], options["role"], filters=options["filter"], party=options["party"]
        )
