"""Turns the signals that ask for a stop into exceptions, so that clean-up runs."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class StopRequested(KeyboardInterrupt):
    """A kind of interrupt, which makes psycopg cancel the query under way."""


def exit_when_terminated() -> None:
    """Leaves Ctrl-C alone: interactive commands have their own use for it."""
    _handle((signal.SIGTERM, signal.SIGHUP), lambda number, _: sys.exit(128 + number))


def raise_on_first_stop_signal() -> None:
    def stop(*_: object) -> None:
        _handle(STOP_SIGNALS, lambda *_: None)
        raise StopRequested

    _handle(STOP_SIGNALS, stop)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds stop signals until the end. Not by a signal mask, which children would inherit."""
    received: list[int] = []
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    _handle(STOP_SIGNALS, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


def _handle(numbers: tuple[signal.Signals, ...], handler: Callable[[int, object], None]) -> None:
    for number in numbers:
        is_under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not is_under_nohup:
            signal.signal(number, handler)
