"""Finds what is encrypted under which key, and brings it all under the first."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from django.apps import apps
from django.core import checks
from django.db import connection, transaction
from django.db.models import Field, Model

from core import encryption
from core.fields import Encrypted
from core.models import Secret
from core.vault import Named
from core.vault.storage import columns_of
from hub import subscriptions
from hub.models import Subscription
from inventory.rules.secrets import cover_all
from jobs import files
from jobs.models import Run

CLEAR = "clear"
ROTATED_AT_ONCE = 200


def _fields() -> Iterator["Field[Any, Any]"]:
    """Before an upgrade's migrations, some are not there yet."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT table_name, column_name FROM information_schema.columns"
            " WHERE table_schema = ANY(current_schemas(false))"
        )
        present = set(cursor.fetchall())
    for model in (each for each in apps.get_models() if not each._meta.proxy):
        for field in model._meta.concrete_fields:
            is_meant = isinstance(field, Encrypted) or field is Run._meta.get_field("files")
            if is_meant and (model._meta.db_table, field.column) in present:
                yield field


def _keys_in(field: "Field[Any, Any]") -> str:
    """SQL for the rows `(pk, key)`: each value's fingerprint, or `clear`."""
    meta = field.model._meta
    source, text = meta.db_table, f"to_jsonb({field.column}) #>> '{{}}'"
    if not isinstance(field, Encrypted):
        source, text = (
            f"{source}, jsonb_each(files) AS part",
            "coalesce(part.value ->> 'dataKey', '-')",
        )
    return (
        f"SELECT {meta.pk.column} AS pk,"
        f" coalesce(substring({text} FROM '{encryption.CIPHERTEXT.pattern}'), '{CLEAR}') AS key"
        f" FROM {source} WHERE {text} NOT IN ('', '{{}}', '[]')"
    )


def usage() -> Counter[str]:
    """How many values each key has encrypted, and how many are in clear."""
    counts: Counter[str] = Counter()
    with connection.cursor() as cursor:
        for field in _fields():
            cursor.execute(f"SELECT key, count(*) FROM ({_keys_in(field)}) AS own GROUP BY key")
            counts.update(dict(cursor.fetchall()))
    return counts


def lost_keys() -> list[str]:
    return sorted(usage().keys() - {CLEAR, *(key.fingerprint for key in encryption.key_ring())})


def require_keys() -> None:
    if lost := lost_keys():
        raise encryption.missing(lost)


def _rows_under(field: "Field[Any, Any]", keys: list[str]) -> Iterator[list[Any]]:
    with connection.cursor() as cursor:
        query = (
            f"SELECT DISTINCT pk FROM ({_keys_in(field)}) AS own WHERE key = ANY(%s) ORDER BY pk"
        )
        cursor.execute(query, [keys])
        pks = [pk for (pk,) in cursor.fetchall()]
    for start in range(0, len(pks), ROTATED_AT_ONCE):
        yield pks[start : start + ROTATED_AT_ONCE]


def rotate() -> None:
    """In small transactions, so that it may run beside the server, and may be interrupted."""
    require_keys()
    # In case an upgrade was interrupted before it had sealed them.
    cover_all()
    others = [CLEAR, *(key.fingerprint for key in encryption.key_ring()[1:])]
    for field in _fields():
        for pks in _rows_under(field, others):
            with transaction.atomic():
                rows = field.model._default_manager.filter(pk__in=pks).order_by("pk")
                for row in rows.select_for_update():
                    if isinstance(row, Run) and field.name == "files" and row.lease:
                        # Its worker reads the files, and writes their list back.
                        continue
                    _encrypt_again(row, field)


def _encrypt_again(row: Model, field: "Field[Any, Any]") -> None:
    if isinstance(row, Secret):
        columns = columns_of(row.kind, Named(row.entity_id, row.name, row.content["value"]))
        row.digest, row.probes = columns["digest"], columns["probes"]
        row.save(update_fields=["content", "digest", "probes"])
    elif isinstance(row, Run) and field.name == "files":
        former, row.files = row.files, {part: files.encrypted(e) for part, e in row.files.items()}
        row.save(update_fields=["files"])
        replaced = [each for part, each in former.items() if each["key"] != row.files[part]["key"]]
        transaction.on_commit(partial(files.discard, replaced), robust=True)
    else:
        row.save(update_fields=[field.name])


@transaction.atomic
def forget_under(keys: list[str]) -> None:
    """For keys that are lost for good: what they encrypted must be entered again."""
    for field in _fields():
        for pks in _rows_under(field, keys):
            rows = field.model._default_manager.filter(pk__in=pks)
            if field.model is Secret:
                rows.only("pk").delete()
            elif field is Run._meta.get_field("files"):
                stored = [
                    each for own in rows.values_list("files", flat=True) for each in own.values()
                ]
                transaction.on_commit(partial(files.discard, stored), robust=True)
                rows.update(files={})
            elif field is Subscription._meta.get_field("secret"):
                for pk in pks:
                    rows.filter(pk=pk).update(secret=subscriptions.new_secret())
            else:
                empty = (
                    None
                    if field.null
                    else {}
                    if field.get_default() is None
                    else field.get_default()
                )
                rows.update(**{field.name: empty})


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
