from typing import Any

from django.db import models

from core.documents import decode, encode

# A B-tree entry holds about 2,700 bytes, so columns keep only the start of a long text.
INDEXED_LENGTH = 255


class DocumentField(models.JSONField):
    """jsonb that keeps every digit of a number."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return None if value is None else decode(value)

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return None if value is None else encode(value).decode()


def text_column(**options: Any) -> "models.TextField[Any, Any]":
    """Text that sorts by code point on every server, whatever its locale."""
    return models.TextField(db_collation="C", **options)
