from typing import Any

from access.management.accounts import AccountCommand
from access.tokens import issue_token


class Command(AccountCommand):
    help = "Prints a new API token, and nothing else. It cannot be shown again."

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(issue_token(self.account(options), options["name"]))
