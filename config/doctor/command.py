"""Prepares the checks, and prints what they found."""

import logging
import os
import re
import shutil
import sys
import textwrap
from argparse import ArgumentTypeError
from collections.abc import Iterable
from contextlib import ExitStack

import django

from config.doctor import checks, preparation
from config.launcher import flags, signals
from core.diagnosis import Diagnosis, Verdict

FAULTS = (Verdict.UNREACHABLE, Verdict.MISCONFIGURED)
INDENT = " " * (max(map(len, Verdict)) + 2)


def doctor(arguments: list[str]) -> None:
    parser = flags.parser("doctor", "Checks every configured connection, and says what to change.")
    parser.add_argument(
        "--timeout",
        type=_seconds,
        default=30,
        metavar="SECONDS",
        help="for all checks (default 30)",
    )
    seconds = parser.parse_args(arguments).timeout
    signals.exit_when_terminated()
    # The findings say what the libraries would log, and without a traceback or a password.
    logging.disable()
    with ExitStack() as stack:
        situation = preparation.prepare(stack, seconds)
        found = situation.diagnoses
        if situation.has_settings:
            found += _checked(situation, seconds)
        print(*lines_of(found), sep="\n", flush=True)
    status = int(any(each.verdict in FAULTS for each in found))
    if checks.any_is_running():
        # Python would wait for the threads that a library has started for it.
        os._exit(status)
    sys.exit(status)


def _checked(situation: preparation.Situation, seconds: int) -> list[Diagnosis]:
    try:
        django.setup()
    except Exception as error:
        return [preparation.unloadable(error)]
    return checks.run(checks.all_checks(situation, seconds), situation.unusable, seconds)


def _seconds(text: str) -> int:
    if not re.fullmatch("[1-9][0-9]{0,3}", text):
        raise ArgumentTypeError("must be a whole number from 1 to 9999")
    return int(text)


def lines_of(found: list[Diagnosis]) -> Iterable[str]:
    width = max(shutil.get_terminal_size().columns, 60) if sys.stdout.isatty() else sys.maxsize
    values = (value for name, value in os.environ.items() if name.startswith("TRUNKLINE_"))
    sign_ins = re.findall(r"://[^/\s]+@", " ".join(values))

    def wrapped(start: str, text: str) -> list[str]:
        for each in sign_ins:
            text = text.replace(each, "://***@")
        # Names come from users and causes from other systems, so none may steer the terminal.
        plain = "".join(each if each.isprintable() else " " for each in text)
        return textwrap.wrap(
            plain, width, initial_indent=start, subsequent_indent=INDENT, break_on_hyphens=False
        )

    for each in found:
        verdict = each.verdict.upper() if each.verdict in FAULTS else each.verdict
        yield from wrapped(verdict.ljust(len(INDENT)), f"{each.connection}: {each.finding}")
        yield from wrapped(INDENT, each.remedy)
    faults = sum(each.verdict in FAULTS for each in found)
    warnings = sum(each.verdict is Verdict.WARNING for each in found)
    yield f"\n{_counted(faults, 'fault')}, {_counted(warnings, 'warning')}."


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
