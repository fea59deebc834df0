"""Users' regular expressions, matched in linear time."""

from functools import lru_cache
from typing import Any

import re2

_OPTIONS = re2.Options()
_OPTIONS.log_errors = False
_OPTIONS.dot_nl = True
_OPTIONS.never_capture = True
_OPTIONS.max_mem = 1 << 20


@lru_cache(maxsize=128)
def compile_pattern(pattern: str) -> Any:
    """Raises ValueError with the cause."""
    try:
        return re2.compile(pattern, _OPTIONS)
    except re2.error as error:
        cause = error.args[0]
        text = cause.decode(errors="replace") if isinstance(cause, bytes) else str(cause)
        raise ValueError(text[:200]) from None
