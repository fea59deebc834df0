"""The attribute types and sub-resources that TMF documents share.

Schemas are TypedDicts that pydantic validates: they spell attributes as the wire does, and the
result is again a plain document, with every unknown attribute still in it.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, PlainValidator, WithJsonSchema
from pydantic_core import CoreSchema, core_schema
from typing_extensions import TypedDict

from core.documents import dates
from core.documents.values import is_number, quote


class TextFormat:
    """Marks text that has a normal form. Filters look for the mark to read their values alike."""

    def normalise(self, text: str) -> str:
        raise NotImplementedError

    def json_schema(self) -> dict[str, Any]:
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(self.normalise, handler(str))

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return {"type": "string", **self.json_schema()}


class DateFormat(TextFormat):
    def normalise(self, text: str) -> str:
        if normal := dates.normalise(text):
            return normal
        raise ValueError(f"{quote(text)} is not a date; write it like {dates.EXAMPLE}")

    def json_schema(self) -> dict[str, Any]:
        return {"format": "date-time"}


class Enumeration(TextFormat):
    """Read in any letter case. A tuple holds the spellings that editions have for one value.

    A filter may also space a value otherwise, or use a synonym from the standards' samples.
    """

    def __init__(
        self,
        values: Iterable[str | tuple[str, ...]],
        *,
        closed: bool = True,
        synonyms: Mapping[str, str] | None = None,
    ) -> None:
        groups = [(value,) if isinstance(value, str) else value for value in values]
        self.values, self.closed = groups, closed
        self._groups = {value: group for group in groups for value in group}
        self._by_folded = {value.casefold(): value for value in self._groups}
        meanings = {**(synonyms or {}), **{value: value for value in self._groups}}
        self._by_letters = {_letters(text): value for text, value in meanings.items()}

    def normalise(self, text: str) -> str:
        known = self._by_folded.get(text.casefold())
        if known is None and (self.closed or not text):
            raise ValueError(f"{quote(text)} is not allowed; use one of {', '.join(self._groups)}")
        return known or text

    def spellings(self, text: str) -> tuple[str, ...]:
        if known := self._by_folded.get(text.casefold()):
            return self._groups[known]
        return (text, *self._groups.get(self._by_letters.get(_letters(text), ""), ()))

    def json_schema(self) -> dict[str, Any]:
        return {"enum" if self.closed else "examples": list(self._groups)}


def _letters(text: str) -> str:
    return re.sub(r"[\s_-]", "", text).casefold()


class VersionFormat(TextFormat):
    """Any text, which is ordered as `core.documents.versions` says."""

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return handler(str)

    def json_schema(self) -> dict[str, Any]:
        return {}


def _number(value: Any) -> Any:
    if not is_number(value):
        raise ValueError(f"must be a number, not {quote(value)}")
    return value


DateTime = Annotated[str, DateFormat()]
VersionText = Annotated[str, VersionFormat()]
# pydantic's own float would turn 1 into 1.0.
Numeric = Annotated[Any, PlainValidator(_number), WithJsonSchema({"type": "number"})]

Extensible = TypedDict(
    "Extensible", {"@type": str, "@baseType": str, "@schemaLocation": str}, total=False
)
Referring = TypedDict("Referring", {"@referredType": str}, total=False)


class Addressable(Extensible, total=False):
    id: str
    href: str


class EntityRef(Addressable, Referring, total=False):
    name: str


class VersionedRef(EntityRef, total=False):
    version: VersionText


class TimePeriod(TypedDict, total=False):
    startDateTime: DateTime
    endDateTime: DateTime


class RelatedParty(EntityRef, total=False):
    role: str


class AttachmentRef(EntityRef, total=False):
    description: str
    url: str


class TargetServiceSchema(Extensible, total=False):
    pass


class ServiceSpecificationRef(VersionedRef, total=False):
    targetServiceSchema: TargetServiceSchema


class Note(Extensible, total=False):
    id: str
    author: str
    date: DateTime
    system: str
    text: str


class CharacteristicRelationship(Extensible, total=False):
    id: str
    relationshipType: str


class Characteristic(Extensible, total=False):
    id: str
    name: str
    valueType: str
    value: Any
    characteristicRelationship: list[CharacteristicRelationship]
