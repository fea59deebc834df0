"""The JSON Schemas that the OpenAPI documents are made of."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from core.api.dialect_schemas import in_dialect, resolved
from core.documents import Path
from core.editions import Dialect, Edition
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
    own, dialect = schemas[name], edition.dialect or Dialect()
    schemas[name] = in_dialect(own, dialect, schemas)
    if edition.later:
        schemas[name] = own | {
            "properties": in_dialect(own, edition.later, schemas)["properties"] | own["properties"]
        }
    demands = []
    for rule in edition.mandatory:
        context = dialect.shown_path(rule.context_path)
        paths = (
            dialect.shown_path(rule.context_path + each)[len(context) :]
            for each in rule.alternatives
        )
        demands.append(_at(schemas[name], context, _any_of([*map(_present, paths)]), schemas))
    return schemas | {f"{name}_Create": {"allOf": [ref(name), *demands]}}


def _any_of(schemas: list[Schema]) -> Schema:
    return schemas[0] if len(schemas) == 1 else {"anyOf": schemas}


def _present(path: Path) -> Schema:
    nested = {"properties": {path[0]: _present(path[1:])}} if path[1:] else {}
    return {"required": [path[0]], **nested}


def _at(schema: Schema, path: Path, demand: Schema, named: dict[str, Schema]) -> Schema:
    if "items" in schema:
        return {"items": _at(schema["items"], path, demand, named)}
    if not path:
        return demand
    inner = resolved(schema, named)["properties"][path[0]]
    return {"properties": {path[0]: _at(inner, path[1:], demand, named)}}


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
