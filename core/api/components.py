"""The JSON Schemas that the OpenAPI documents are made of."""

from collections.abc import Collection
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from core.api.dialect_schemas import in_dialect, reshapes, resolved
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
    """The kind's own schema, those of its sub-resources, and those for creating and patching it."""
    name = kind.model.__name__
    schema = kind.shape.adapter.json_schema(ref_template=REF_TEMPLATE, schema_generator=_Untitled)
    schemas: dict[str, Schema] = schema.pop("$defs", {})
    if "$ref" not in schema:
        schemas[name] = schema
    elif (edition.dialect and reshapes(edition.dialect)) or edition.later:
        # It holds others of its kind, which a dialect leaves in the stored form.
        schemas = _redirected(schemas, name, f"Related{name}")
        schemas[f"Related{name}"] = schemas[name] | {"title": f"Related{name}"}
    own = schemas[name]
    shown = in_dialect(own, edition.dialect or Dialect(), schemas)
    if edition.later:
        later = in_dialect(own, edition.later, schemas)["properties"]
        # Last, or generated code overwrites `serviceOrderItem` with an item of `serviceOrder`.
        added = {n: each for n, each in later.items() if n not in own["properties"]}
        shown = own | {"properties": own["properties"] | added}
    schemas[name] = shown
    demands = _demands(shown, edition, schemas)
    schemas |= _with_named_parts(name, shown, schemas.keys())
    return schemas | {
        f"{name}_Create": _for_creating(kind, schemas[name], demands),
        f"{name}_Update": _for_patching(name, schemas[name], edition),
    }


def _redirected(value: Any, old: str, new: str) -> Any:
    if isinstance(value, list):
        return [_redirected(each, old, new) for each in value]
    if not isinstance(value, dict):
        return value
    if value == ref(old):
        return ref(new)
    return {key: _redirected(each, old, new) for key, each in value.items()}


def _with_named_parts(name: str, schema: Schema, taken: Collection[str]) -> dict[str, Schema]:
    """Names its objects and enumerations, so that a generated client has one class for each."""
    named, properties = {}, {}
    for attribute, each in schema["properties"].items():
        part = each.get("items", each)
        if "enum" in part or "properties" in part:
            title = attribute[0].upper() + attribute[1:]
            title = title if title.startswith(name) else name + title
            title += "InEdition" if title in taken else ""
            named[title] = part | {"title": title}
            each = each | {"items": ref(title)} if "items" in each else ref(title)
        properties[attribute] = each
    return named | {name: schema | {"properties": properties}}


def _demands(shown: Schema, edition: Edition, named: dict[str, Schema]) -> list[Schema]:
    demands, dialect = [], edition.dialect or Dialect()
    for rule in edition.mandatory:
        context = dialect.shown_path(rule.context_path)
        paths = (
            dialect.shown_path(rule.context_path + each)[len(context) :]
            for each in rule.alternatives
        )
        demands.append(_at(shown, context, _any_of([*map(_present, paths)]), named))
    return demands


def _for_creating(kind: Kind, shown: Schema, demands: list[Schema]) -> Schema:
    """Code generators cannot merge an `allOf` of demands. They skip `then`; validators apply it."""
    properties = {
        name: each | {"default": kind.defaults[name]} if name in kind.defaults else each
        for name, each in shown["properties"].items()
    }
    schema: Schema = {"type": "object", "properties": properties}
    if required := [name for demand in demands for name in demand.get("required", ())]:
        schema["required"] = list(dict.fromkeys(required))
    if inner := [demand for demand in demands if demand.keys() != {"required"}]:
        schema |= {"if": {"type": "object"}, "then": {"allOf": inner}}
    return schema


def _for_patching(name: str, shown: Schema, edition: Edition) -> Schema:
    fixed = non_patchable(edition)
    return {
        "type": "object",
        "description": f"A JSON Merge Patch of a {name}, in which null removes an attribute.",
        "properties": {
            attribute: {"anyOf": [*each.get("anyOf", [each]), {"type": "null"}]}
            for attribute, each in shown["properties"].items()
            if attribute not in fixed
        },
    }


def non_patchable(edition: Edition) -> list[str]:
    return [str(edition.shown_paths((name,))[-1][0]) for name in edition.non_patchable]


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
