"""Holds documents to a schema, and tells what the schema knows about an attribute."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config
from pydantic_core import ErrorDetails
from typing_extensions import is_typeddict

from core.documents.schemas import TextFormat
from core.documents.values import Document, Path, clone, quote, spell
from core.errors import Fault, Invalid

# For the schema of a whole entity; its sub-resources inherit the configuration.
open_document = with_config(ConfigDict(extra="allow", strict=True))

EXPECTED = {
    "string_type": "text",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "list_type": "an array",
    "dict_type": "an object",
}


@dataclass(frozen=True)
class Attribute:
    """What a schema declares at a path. For an array, `type` is that of its elements."""

    type: Any = Any
    format: TextFormat | None = None
    is_array: bool = False


@dataclass(frozen=True)
class Shape:
    schema: type

    @cached_property
    def adapter(self) -> TypeAdapter[Document]:
        return TypeAdapter(self.schema)

    @property
    def names(self) -> list[str]:
        return list(_attributes(self.schema))

    def validate(self, document: Document) -> Document:
        """The document in its normal form, or Invalid with every fault."""
        try:
            return self.adapter.validate_python(document)
        except ValidationError as error:
            details = error.errors(include_url=False)
        if faults := [_fault(detail) for detail in details if not _is_blank(detail)]:
            raise Invalid(faults=faults)
        document = clone(document)
        for detail in details:
            _drop(document, detail["loc"])
        return self.adapter.validate_python(document)

    def attribute(self, path: Path) -> Attribute:
        found = Attribute(self.schema)
        for step in path:
            if isinstance(step, int):
                found = Attribute(found.type, found.format)
            elif is_typeddict(found.type):
                found = _attributes(found.type).get(step, Attribute())
            else:
                return Attribute()
        return found


@cache
def _attributes(schema: type) -> dict[str, Attribute]:
    hints = get_type_hints(schema, include_extras=True)
    return {name: _describe(hint) for name, hint in hints.items()}


def _describe(hint: Any) -> Attribute:
    if get_origin(hint) is Annotated:
        inner, *marks = get_args(hint)
        text_format = next((mark for mark in marks if isinstance(mark, TextFormat)), None)
        return Attribute(inner, text_format) if text_format else _describe(inner)
    if get_origin(hint) is list:
        element = _describe(get_args(hint)[0])
        return Attribute(element.type, element.format, is_array=True)
    return Attribute(hint)


def _is_blank(detail: ErrorDetails) -> bool:
    """A known attribute is absent when it is null, or empty text where text cannot stand."""
    return isinstance(detail["loc"][-1], str) and detail["input"] in (None, "")


def _drop(node: Any, place: Path) -> None:
    for step in place[:-1]:
        # An index into an object: the schema took one object for an array of one.
        if isinstance(node, list) or isinstance(step, str):
            node = node[step]
    del node[place[-1]]


def _fault(detail: ErrorDetails) -> Fault:
    if expected := EXPECTED.get(detail["type"]):
        # A characteristic in the wrong shape may hold a secret.
        last = next((step for step in reversed(detail["loc"]) if isinstance(step, str)), "")
        is_private = last in ("serviceCharacteristic", "characteristic")
        cause = f"must be {expected}" + ("" if is_private else f", not {quote(detail['input'])}")
    else:
        cause = detail["msg"].removeprefix("Value error, ")
    return Fault(cause, spell(detail["loc"]))
