"""Calls a driver outside any transaction, and turns whatever it raises into an outcome."""

import logging
from collections.abc import Callable
from dataclasses import replace

from django.db import OperationalError

from activation import targets
from activation.drivers import Absent, Found, Outcome, Reading, Refused, Retry, Work
from core.errors import DomainError
from core.outbound import NoAnswer, Unreachable

logger = logging.getLogger(__name__)


def start(work: Work, *, is_first: bool = True) -> Outcome:
    """A call that is not the first under its lease gets a time-out of its own."""

    def call() -> Outcome:
        if not is_first:
            work.keep_lease()
        return targets.driver_of(work.target).start(work)

    return _guarded(work, call, Refused)


def check(work: Work) -> Outcome:
    """The network has the request, so no failure of ours is its refusal."""
    return _guarded(work, lambda: targets.driver_of(work.target).check(work), Retry)


def _guarded(
    work: Work, call: Callable[[], Outcome], on_error: Callable[[str], Outcome]
) -> Outcome:
    try:
        return call()
    except NoAnswer as error:
        return Retry(str(error), may_have_arrived=not isinstance(error, Unreachable))
    except DomainError as error:
        return on_error(error.message)
    except Exception as error:
        logger.exception("The driver %s failed", work.target.driver)
        return Retry(f"the driver failed with {type(error).__name__}")


def read(work: Work, *, is_first: bool = True) -> Reading | Retry | None:
    """None if this service cannot be read, as when its address needs a value that it lacks."""
    try:
        if not is_first:
            work.keep_lease()
        found = targets.driver_of(work.target).read(work)
    except NoAnswer as error:
        found = Retry(str(error))
    except DomainError:
        return None
    except OperationalError:
        # It says nothing of the service, and the step is taken again once its lease has run out.
        raise
    except Exception:
        logger.exception("The driver %s failed to read", work.target.driver)
        return None
    if isinstance(found, Retry):
        return replace(found, may_have_arrived=False)
    return found if isinstance(found, Found | Absent) else None
