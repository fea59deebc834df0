"""The columns that hold something encrypted, and how each is moved to another key or given up."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.apps import apps
from django.db import connection, transaction
from django.db.models import Field, QuerySet

from core import encryption
from core.fields import Encrypted
from core.models import Secret
from core.vault import Named
from core.vault.storage import columns_of
from hub import subscriptions
from hub.models import Subscription
from jobs import files
from jobs.models import Run

CLEAR = "clear"


@dataclass(frozen=True)
class Column:
    field: "Field[Any, Any]"

    def keys_query(self) -> str:
        """SQL for the rows `(pk, key)`: each value's fingerprint, or `clear`."""
        source, text = self.texts()
        return (
            f"SELECT {self.field.model._meta.pk.column} AS pk,"
            f" coalesce(substring({text} FROM '{encryption.CIPHERTEXT.pattern}'), '{CLEAR}') AS key"
            f" FROM {source} WHERE {text} NOT IN ('', '{{}}', '[]')"
        )

    def texts(self) -> tuple[str, str]:
        """SQL for what to select from, and for each stored text in it."""
        return self.field.model._meta.db_table, f"to_jsonb({self.field.column}) #>> '{{}}'"

    def encrypt_again(self, row: Any) -> None:
        row.save(update_fields=[self.field.name])

    def forget(self, rows: QuerySet[Any]) -> None:
        default = self.field.get_default()
        empty = None if self.field.null else {} if default is None else default
        rows.update(**{self.field.name: empty})


class SecretValues(Column):
    def encrypt_again(self, row: Secret) -> None:
        columns = columns_of(row.kind, Named(row.entity_id, row.name, row.content["value"]))
        row.digest, row.probes = columns["digest"], columns["probes"]
        row.save(update_fields=["content", "digest", "probes"])

    def forget(self, rows: QuerySet[Secret]) -> None:
        rows.only("pk").delete()


class SigningSecrets(Column):
    def forget(self, rows: QuerySet[Subscription]) -> None:
        for pk in list(rows.values_list("pk", flat=True)):
            rows.filter(pk=pk).update(secret=subscriptions.new_secret())


class JobFiles(Column):
    """It lists a job's files, each with its own key."""

    def texts(self) -> tuple[str, str]:
        source = f"{Run._meta.db_table}, jsonb_each(files) AS part"
        return source, "coalesce(part.value ->> 'dataKey', '-')"

    def encrypt_again(self, row: Run) -> None:
        if row.lease:
            # Its worker reads the files, and writes their list back.
            return
        former, row.files = row.files, {part: files.encrypted(e) for part, e in row.files.items()}
        row.save(update_fields=["files"])
        replaced = [each for part, each in former.items() if each["key"] != row.files[part]["key"]]
        transaction.on_commit(partial(files.discard, replaced), robust=True)

    def forget(self, rows: QuerySet[Run]) -> None:
        stored = [each for own in rows.values_list("files", flat=True) for each in own.values()]
        transaction.on_commit(partial(files.discard, stored), robust=True)
        rows.update(files={})


SPECIAL = {
    (Secret, "content"): SecretValues,
    (Subscription, "secret"): SigningSecrets,
    (Run, "files"): JobFiles,
}


def columns() -> Iterator[Column]:
    """Before an upgrade's migrations, some are not there yet."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT table_name, column_name FROM information_schema.columns"
            " WHERE table_schema = ANY(current_schemas(false))"
        )
        present = set(cursor.fetchall())
    for model in (each for each in apps.get_models() if not each._meta.proxy):
        for field in model._meta.concrete_fields:
            usual = Column if isinstance(field, Encrypted) else None
            column = SPECIAL.get((model, field.name), usual)
            if column and (model._meta.db_table, field.column) in present:
                yield column(field)
