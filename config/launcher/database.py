"""Says at start-up what is wrong with the database, in the words of `doctor`.

Only what no command can work with is refused beforehand. A missing right is blamed once a
statement has failed, so that a role or a standby that suffices for a command still serves it.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

import psycopg
from django import db
from django.conf import settings
from django.db.migrations.exceptions import MigrationSchemaMissing

from config.launcher import commands
from config.launcher.messages import LaunchError, print_notice
from core.database import facts
from core.database.connecting import diagnose_failure
from core.database.diagnosis import QUICKLY, Examination, connection_parameters, examine
from core.database.failures import is_read_only
from core.database.sessions import Session
from core.diagnosis import Diagnosis, Verdict


def check() -> None:
    """For a part that does not migrate. It outlasts an outage, so that is only mentioned."""
    _mention(_unless_hopeless(examine(_parameters())))


@contextmanager
def checked() -> Iterator[None]:
    """Around a command."""
    found = _unless_hopeless(examine(_parameters() | QUICKLY))
    with explaining_failures(found if isinstance(found, Diagnosis) else None):
        yield


def require_writable() -> None:
    if isinstance(found := _reached(), Examination) and found.facts.is_read_only:
        raise _refusal([found.read_only()])


@contextmanager
def session_for_migration() -> Iterator[Session]:
    """Django migrates on a second one, for which a full pooler would keep it waiting."""
    found, parameters = _reached(), _parameters()
    if isinstance(found, Examination) and found.pooling is facts.Pooling.NO_SECOND_CONNECTION:
        raise _refusal([found.no_second_connection()])
    _mention(found)
    try:
        with closing(facts.open_session(parameters)) as session:
            yield session
    except psycopg.OperationalError as error:
        raise _refusal([diagnose_failure(error, parameters)]) from None


@contextmanager
def explaining_failures(outage: Diagnosis | None = None) -> Iterator[None]:
    try:
        yield
    except (db.Error, psycopg.Error) as error:
        if "--traceback" in sys.argv or not (causes := _causes_of(error, outage)):
            raise
        raise _refusal(causes) from None


def _causes_of(error: Exception, outage: Diagnosis | None) -> list[Diagnosis]:
    cause = error.__context__ if isinstance(error, MigrationSchemaMissing) else error
    if not isinstance(cause, db.OperationalError | db.ProgrammingError | psycopg.Error):
        return []
    is_outage = isinstance(cause, db.OperationalError | psycopg.OperationalError)
    found = (is_outage and outage) or examine(_parameters() | QUICKLY)
    if isinstance(found, Diagnosis):
        return [] if found.verdict is Verdict.WARNING else [found]
    if is_outage:
        return [found.read_only()] if is_read_only(cause) and found.facts.is_read_only else []
    faults = [*found.limits(), *found.schema_faults()]
    blamed = [each for each in faults if each.verdict is Verdict.MISCONFIGURED]
    if isinstance(denial := cause.__cause__ or cause, psycopg.errors.InsufficientPrivilege):
        finding = f"The database refused: {denial.diag.message_primary}."
        remedy = f"Grant that right to the role {found.facts.role}."
        return blamed or [Diagnosis("", Verdict.MISCONFIGURED, finding, remedy)]
    return blamed or list(found.schema_faults())


def _parameters() -> dict[str, Any]:
    """Without fixing the settings, which the command's --settings may yet choose."""
    known = settings.DATABASES if settings.configured else commands.preview_settings()["DATABASES"]
    return connection_parameters(known["default"])


def _reached() -> Examination | Diagnosis:
    """A database that hides its catalogs cannot be examined, but serves all the same."""
    found = _unless_hopeless(examine(_parameters()))
    if isinstance(found, Diagnosis) and found.verdict is not Verdict.WARNING:
        raise _refusal([found])
    return found


def _unless_hopeless(found: Examination | Diagnosis) -> Examination | Diagnosis:
    faults = [found] if isinstance(found, Diagnosis) else found.obstacles()
    if hopeless := [each for each in faults if each.verdict is Verdict.MISCONFIGURED]:
        raise _refusal(hopeless)
    return found


def _refusal(faults: Iterable[Diagnosis]) -> LaunchError:
    return LaunchError("\n".join(map(_in_words, faults)))


def _mention(found: Examination | Diagnosis) -> None:
    for fault in [found] if isinstance(found, Diagnosis) else found.limits():
        print_notice(_in_words(fault))


def _in_words(fault: Diagnosis) -> str:
    return f"{fault.finding} {fault.remedy}"
