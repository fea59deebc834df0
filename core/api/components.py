"""The JSON Schemas that the OpenAPI documents are made of."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from core.documents import Path, path_of
from core.editions import Edition
from core.kinds import Kind
from core.patches.operations import NEEDED

Schema = dict[str, Any]
REF_TEMPLATE = "#/components/schemas/{model}"


def ref(name: str) -> Schema:
    return {"$ref": REF_TEMPLATE.format(model=name)}


def array_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def object_of(required: Schema, optional: Schema | None = None) -> Schema:
    return {"type": "object", "properties": required | (optional or {}), "required": [*required]}


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def entity_schemas(kind: Kind, edition: Edition) -> dict[str, Schema]:
    """The kind's own schema, those of its sub-resources, and the one for creating it."""
    name = kind.model.__name__
    schema = kind.shape.adapter.json_schema(ref_template=REF_TEMPLATE, schema_generator=_Untitled)
    schemas: dict[str, Schema] = schema.pop("$defs", {})
    if "$ref" not in schema:
        schemas[name] = schema
    for attribute, value in kind.defaults.items():
        schemas[name]["properties"][attribute]["default"] = value
    demands = [
        _at(kind, (), path_of(rule.context), _any_of([_present(p) for p in rule.alternatives]))
        for rule in edition.mandatory
    ]
    return schemas | {f"{name}_Create": {"allOf": [ref(name), *demands]}}


def _any_of(schemas: list[Schema]) -> Schema:
    return schemas[0] if len(schemas) == 1 else {"anyOf": schemas}


def _present(path: Path) -> Schema:
    nested = {"properties": {path[0]: _present(path[1:])}} if path[1:] else {}
    return {"required": [path[0]], **nested}


def _at(kind: Kind, walked: Path, path: Path, demand: Schema) -> Schema:
    if not path:
        return demand
    here = (*walked, path[0])
    inner = _at(kind, here, path[1:], demand)
    return {
        "properties": {path[0]: {"items": inner} if kind.shape.attribute(here).is_array else inner}
    }


def error_schema(numeric: bool) -> Schema:
    number = {"type": "integer"} if numeric else {"type": "string", "pattern": "^[0-9]+$"}
    text = {"type": "string"}
    properties = {"@type": text, "code": number, "status": number, "reason": text, "message": text}
    return {"type": "object", "properties": properties, "required": list(properties)}


JSON_PATCH: Schema = array_of(
    {
        "type": "object",
        "properties": {
            "op": {"type": "string", "enum": list(NEEDED)},
            "path": {"type": "string"},
            "from": {"type": "string"},
            "value": {},
        },
        "required": ["op", "path"],
    }
)
