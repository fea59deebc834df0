from typing import Any

from django.db import models

from core import encryption
from core.documents import decode, encode

# A B-tree entry holds about 2,700 bytes, so columns keep only the start of a long text.
INDEXED_LENGTH = 255


class DocumentField(models.JSONField):
    """jsonb that keeps every digit of a number."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return None if value is None else decode(value)

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return None if value is None else encode(value).decode()


class Encrypted:
    """A column that is encrypted whenever there is a key, and read in either form.

    What is empty stays as it is, so that it needs no key.
    """

    def stored(self, value: Any) -> Any:
        return encryption.encrypt(encode(value)) if value and encryption.is_on() else value

    def opened(self, stored: Any) -> Any:
        return decode(encryption.decrypt(stored)) if encryption.is_encrypted(stored) else stored


class EncryptedDocumentField(Encrypted, DocumentField):
    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return self.opened(super().from_db_value(value, expression, connection))

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return super().get_db_prep_value(self.stored(value), connection, prepared)


class EncryptedTextField(Encrypted, models.TextField):
    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return self.opened(value)

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return self.stored(super().get_db_prep_value(value, connection, prepared))


def text_column(**options: Any) -> "models.TextField[Any, Any]":
    """Text that sorts by code point on every server, whatever its locale."""
    return models.TextField(db_collation="C", **options)
