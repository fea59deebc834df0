"""Requests in each minute of the clock, counted across processes and hosts.

A process draws a share of the minute's requests from the database, and hands them out itself.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from threading import Lock
from time import time

from django.conf import settings
from django.db import connection

from access.models import Usage
from core.errors import TooManyRequests

SHARES = 200
DRAW = f"""
INSERT INTO {Usage._meta.db_table} AS usage (caller, minute, drawn) VALUES (%s, %s, %s)
ON CONFLICT (caller) DO UPDATE SET
    drawn = excluded.drawn + CASE WHEN usage.minute < excluded.minute THEN 0 ELSE usage.drawn END,
    minute = greatest(usage.minute, excluded.minute)
RETURNING drawn
"""


@dataclass
class _Share:
    left: int = 0
    is_last: bool = False
    lock: Lock = field(default_factory=Lock)


@lru_cache(maxsize=4096)
def _share_of(caller: str, minute: int, limit: int) -> _Share:
    return _Share()


def count_request(caller: str) -> None:
    if not (limit := settings.RATE_LIMIT):
        return
    minute, second = divmod(time(), 60)
    share = _share_of(caller, int(minute), limit)
    with share.lock:
        if not (share.left or share.is_last):
            size = max(limit // SHARES, 1)
            with connection.cursor() as cursor:
                cursor.execute(DRAW, [caller, int(minute), size])
                [drawn] = cursor.fetchone()
            share.left, share.is_last = max(size - max(drawn - limit, 0), 0), drawn >= limit
        if not share.left:
            error = TooManyRequests(f"at most {limit} requests a minute (TRUNKLINE_RATE_LIMIT)")
            error.retry_after = math.ceil(60 - second)
            raise error
        share.left -= 1
