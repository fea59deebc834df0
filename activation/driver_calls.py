"""Calls a driver outside any transaction, and turns whatever it raises into an outcome."""

import logging
import traceback
from collections.abc import Callable
from dataclasses import replace

from django.db import OperationalError

from activation import masking, secrets, targets
from activation.drivers import Absent, Confirmed, Found, Outcome, Reading, Refused, Retry, Work
from activation.models import Verb
from core.errors import DomainError
from core.outbound import NoAnswer, Unreachable

logger = logging.getLogger(__name__)


def start(work: Work, *, is_first: bool = True) -> Outcome:
    """A call that is not the first under its lease gets a time-out of its own."""

    def call() -> Outcome:
        if not is_first:
            work.keep_lease()
        secrets.require_values(work.service if work.verb != Verb.DELETE else {})
        return targets.driver_of(work.target).start(work)

    return _guarded(work, call, Refused)


def check(work: Work) -> Outcome:
    """The network has the request, so no failure of ours is its refusal."""
    return _guarded(work, lambda: targets.driver_of(work.target).check(work), Retry)


def _guarded(
    work: Work, call: Callable[[], Outcome], on_error: Callable[[str], Outcome]
) -> Outcome:
    try:
        outcome = call()
        if isinstance(outcome, Confirmed):
            work.mask_too(outcome.characteristics)
        return outcome
    except NoAnswer as error:
        return Retry(str(error), may_have_arrived=not isinstance(error, Unreachable))
    except DomainError as error:
        return on_error(error.message)
    except Exception as error:
        _log_failure(work, "failed")
        return Retry(f"the driver failed with {type(error).__name__}")


def read(work: Work, *, is_first: bool = True) -> Reading | Retry | None:
    """None if this service cannot be read, as when its address needs a value that it lacks."""
    try:
        if not is_first:
            work.keep_lease()
        found = targets.driver_of(work.target).read(work)
        if isinstance(found, Found):
            told = secrets.without_masks(
                found.characteristics, *work.stored_services, is_echo=False
            )
            work.mask_too(told)
            masked = [name for name in found.characteristics if name not in told]
            found = replace(found, characteristics=told, masked=masked)
    except NoAnswer as error:
        found = Retry(str(error))
    except DomainError:
        return None
    except OperationalError:
        found = Retry("a database failed during the read")
    except Exception:
        _log_failure(work, "failed to read")
        return None
    if isinstance(found, Retry):
        return replace(found, may_have_arrived=False)
    return found if isinstance(found, Found | Absent) else None


def _log_failure(work: Work, what: str) -> None:
    """An exception's text may hold what the driver was given."""
    told = masking.masked_text(traceback.format_exc(), work.secrets)
    logger.error("The driver %s %s", work.target.driver, what, extra={"facts": {"exception": told}})
