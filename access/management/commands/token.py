from argparse import ArgumentParser, ArgumentTypeError
from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

from access.management.accounts import AccountCommand
from access.tokens import issue_token
from core.documents import dates


def _expiry(text: str) -> datetime:
    if text.isdecimal() and len(text) < 6:
        instant = timezone.now() + timedelta(days=int(text))
    elif span := dates.read_span(text):
        instant = span.last
    else:
        raise ArgumentTypeError(f"must be a number of days, or a date like {dates.EXAMPLE}")
    if instant <= timezone.now():
        raise ArgumentTypeError("must lie in the future")
    return instant


class Command(AccountCommand):
    help = "Prints a new API token, and nothing else. It cannot be shown again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--expires", type=_expiry, help="in so many days, or at a date")

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(issue_token(self.account(options), options["name"], options["expires"]))
