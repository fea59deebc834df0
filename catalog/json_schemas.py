"""The JSON Schemas that administrators stored. Nothing else is ever looked up or fetched."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any

import jsonschema_rs

from catalog.models import JsonSchema
from core.documents import Path, quote


class StoredSchemas:
    def __init__(self, schemas: dict[str, Any]) -> None:
        self.schemas = schemas
        self._validators: dict[tuple[str, bool], Any] = {}

    def validator(self, location: str, *, quotes: bool = True) -> Any:
        """Raises ValueError with the cause if the schema is not usable."""
        if (location, quotes) not in self._validators:
            try:
                self._validators[location, quotes] = jsonschema_rs.validator_for(
                    self.schemas[location],
                    base_uri=location if re.fullmatch(r"https?://[^\s#]+", location) else None,
                    retriever=self._referred,
                    # The default engine backtracks.
                    pattern_options=jsonschema_rs.RegexOptions(),
                    validate_formats=True,
                    mask=None if quotes else "the value",
                )
            except (ValueError, jsonschema_rs.ReferencingError) as error:
                raise ValueError(getattr(error, "message", str(error))[:300]) from None
        return self._validators[location, quotes]

    def _referred(self, location: str) -> Any:
        if location not in self.schemas:
            raise LookupError(f"store a schema under {quote(location, 200)} first")
        return self.schemas[location]

    def objections(
        self, location: str, document: Any, *, quotes: bool = True
    ) -> Iterator[tuple[Path, str]]:
        """Nothing, if no schema is stored under that location."""
        if location in self.schemas:
            for error in self.validator(location, quotes=quotes).iter_errors(document):
                yield tuple(error.instance_path), error.message[:200]


class SchemaStore:
    """The stored schemas as of one action. Asks the database only once a service names one."""

    @cached_property
    def current(self) -> StoredSchemas:
        return _compiled(tuple(JsonSchema.objects.order_by("pk").values_list("pk", "updated_at")))


@lru_cache(maxsize=1)
def _compiled(stamps: tuple[tuple[int, datetime], ...]) -> StoredSchemas:
    documents = JsonSchema.objects.values_list("document", flat=True) if stamps else []
    return StoredSchemas({each["location"]: each["schema"] for each in documents})
