"""Validates answers against the schemas of an OpenAPI or Swagger document."""

import json
from functools import cache

import jsonschema_rs
import yaml

R18_CATALOG = "TMF633-R18.5.swagger.json"
V4_CATALOG = "TMF633-v4.0.0-2020.swagger.json"
R18_SERVICE = "TMF638-R18.5.swagger.json"
V4_SERVICE = "TMF638-v4.0.0-2020.swagger.json"
R18_ACTIVATION = "TMF640-R18.5.swagger.json"
V4_ACTIVATION = "TMF640-v4.0.0-2020.swagger.json"
V5_SERVICE = "TMF638-v5.0.0.oas.yaml"
V4_RESOURCE = "TMF639-v4.0.0.swagger.json"
V5_RESOURCE = "TMF639-v5.0.0.oas.yaml"


@cache
def schemas_of(file):
    text = file.read_text(encoding="utf-8-sig")
    if file.suffix == ".json":
        return json.loads(text)["definitions"]
    return _by_discriminator(yaml.load(text, yaml.CSafeLoader)["components"]["schemas"])


def _by_discriminator(schemas):
    """The contract tells its alternatives apart by `@type`, which JSON Schema does not read."""
    for schema in schemas.values():
        if "oneOf" in schema:
            schema["anyOf"] = schema.pop("oneOf")
    return schemas


def violations(file, name, document):
    schemas = schemas_of(file)
    root = {
        "$ref": f"#/definitions/{name}",
        "definitions": schemas,
        "components": {"schemas": schemas},
    }
    validator = jsonschema_rs.Draft4Validator(root, validate_formats=True, offline=True)
    return [(error.instance_path, error.message[:200]) for error in validator.iter_errors(document)]
