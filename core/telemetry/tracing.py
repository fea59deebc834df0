"""The id of the request that the present work is for. Changes and waiting work keep it."""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

HEADER = "X-Request-Id"
USABLE = re.compile(r"[A-Za-z0-9._:=-]{1,100}")

_current = ContextVar("request_id", default="")


def request_id() -> str:
    return _current.get()


@contextmanager
def with_request_id(id: str | None = None) -> Iterator[str]:
    """Under the given id if it is harmless in a log and a header, else under a new one."""
    token = _current.set(id if id and USABLE.fullmatch(id) else secrets.token_hex(12))
    try:
        yield _current.get()
    finally:
        _current.reset(token)
