"""A kind's JSON Schema as an edition spells it."""

from typing import Any

from core.editions import Dialect
from core.editions.dialects import REFERENCE

Schema = dict[str, Any]


def resolved(schema: Schema, named: dict[str, Schema]) -> Schema:
    return named[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def in_dialect(schema: Schema, dialect: Dialect, named: dict[str, Schema]) -> Schema:
    """What changes is written out in place, since other attributes may share its definition."""
    if "items" in schema:
        return schema | {"items": in_dialect(schema["items"], dialect, named)}
    if not reshapes(dialect):
        return schema
    schema = resolved(schema, named)
    own: dict[str, Schema] = dict(schema.get("properties", {}))
    for name in dialect.inner.keys() & own.keys():
        own[name] = in_dialect(own[name], dialect.inner[name], named)
    own |= {name: own[name]["items"] for name in dialect.single}
    for name, spellings in dialect.values.items():
        listed = [spellings.get(value, value) for value in own[name].get("enum", ())]
        own[name] = own[name] | {"enum": list(dict.fromkeys(listed))} if listed else own[name]
    if nest := dialect.nest:
        if nest.is_stored_nested:
            del own[nest.wrapper]
        else:
            own[nest.wrapper] = {"type": "object", "properties": {n: own.pop(n) for n in REFERENCE}}
    own = {dialect.renamed.get(name, name): each for name, each in own.items()}
    # R16.5 has `type` and no `@type`, and code generators would give the two one name.
    own = {name: each for name, each in own.items() if name[0] != "@" or name[1:] not in own}
    untitled = {key: value for key, value in schema.items() if key != "title"}
    return untitled | {"properties": own}


def reshapes(dialect: Dialect) -> bool:
    own = dialect.renamed or dialect.single or dialect.values or dialect.nest
    return bool(own) or any(map(reshapes, dialect.inner.values()))
