"""Finds what is encrypted under which key, and brings it all under the first."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.core import checks
from django.db import connection, transaction
from django.db.models import QuerySet

from core import encryption
from inventory.rules.secrets import cover_all
from operations.encrypted_columns import CLEAR, Column, columns

ROTATED_AT_ONCE = 200


def usage() -> Counter[str]:
    """How many values each key has encrypted, and how many are in clear."""
    counts: Counter[str] = Counter()
    with connection.cursor() as cursor:
        for column in columns():
            cursor.execute(f"SELECT key, count(*) FROM ({column.keys_query()}) AS own GROUP BY key")
            counts.update(dict(cursor.fetchall()))
    return counts


def lost_keys() -> list[str]:
    return sorted(usage().keys() - {CLEAR, *(key.fingerprint for key in encryption.key_ring())})


def require_keys() -> None:
    if lost := lost_keys():
        raise encryption.missing(lost)


def _rows_under(column: Column, keys: list[str]) -> Iterator[QuerySet[Any]]:
    with connection.cursor() as cursor:
        query = f"SELECT DISTINCT pk FROM ({column.keys_query()}) AS own WHERE key = ANY(%s)"
        cursor.execute(f"{query} ORDER BY pk", [keys])
        pks = [pk for (pk,) in cursor.fetchall()]
    rows = column.field.model._default_manager
    for start in range(0, len(pks), ROTATED_AT_ONCE):
        yield rows.filter(pk__in=pks[start : start + ROTATED_AT_ONCE])


def rotate() -> None:
    """In small transactions, so that it may run beside the server, and may be interrupted."""
    require_keys()
    # In case an upgrade was interrupted before it had sealed them.
    cover_all()
    others = [CLEAR, *(key.fingerprint for key in encryption.key_ring()[1:])]
    for column in columns():
        for rows in _rows_under(column, others):
            with transaction.atomic():
                for row in rows.order_by("pk").select_for_update():
                    column.encrypt_again(row)


@transaction.atomic
def forget_under(keys: list[str]) -> None:
    """For keys that are lost for good: what they encrypted must be entered again."""
    for column in columns():
        for rows in _rows_under(column, keys):
            column.forget(rows)


def check_keys_are_set(**_: Any) -> list[checks.CheckMessage]:
    if encryption.is_on():
        return []
    cause = "Secret characteristics, credentials and signing secrets are stored in clear."
    hint = f"Set {encryption.VARIABLE}, and then run the command rotate_keys."
    return [checks.Warning(cause, hint, id="trunkline.W002")]


def check_keys_fit(**options: Any) -> list[checks.CheckMessage]:
    """Django runs it before it migrates, and so before Trunkline starts."""
    lost = lost_keys() if options.get("databases") else []
    return [checks.Error(encryption.missing(lost).message, id="trunkline.E001")] if lost else []
