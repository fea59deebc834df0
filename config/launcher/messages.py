"""How the launcher speaks: on standard error, since standard output is the command's."""

import sys
from contextlib import suppress


class LaunchError(Exception):
    """A failure that the user can mend, told without a traceback."""


def print_notice(message: str) -> None:
    # The terminal may have hung up, which must not get in the way of stopping.
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)
