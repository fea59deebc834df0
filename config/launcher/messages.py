"""How the launcher speaks: on standard error, since standard output is the command's."""

import logging
import sys
from contextlib import suppress

from config import environment
from core.telemetry.logs import JsonFormatter


class LaunchError(Exception):
    """A failure that the user can mend, told without a traceback."""


def speak_as_the_log() -> None:
    """For a part, all of whose output is a log, and for the commands that it starts."""
    environment.export(LOG_FORMAT=environment.log_format())


def print_notice(message: str) -> None:
    if environment.text("LOG_FORMAT").lower() == "json":
        # Django has yet to set logging up.
        facts = {"name": "trunkline.launcher", "levelname": "WARNING", "msg": message}
        message = JsonFormatter().format(logging.makeLogRecord(facts))
    # The terminal may have hung up, which must not get in the way of stopping.
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)
