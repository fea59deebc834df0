import os
import sys
from typing import Any

from django.core.management import BaseCommand, CommandError

from core.errors import DomainError


class DomainCommand(BaseCommand):
    """A management command that tells of a refusal in one line, without a traceback."""

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except BrokenPipeError:
            # As in `audit | head`. Python would fail again on flushing at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return None
        except DomainError as error:
            raise CommandError(error.message) from None
