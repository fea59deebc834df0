import pytest

from core.kinds import KINDS
from tests.standards import contracts


def attribute_paths(schemas, schema, path=(), seen=()):
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name not in seen:
            yield from attribute_paths(schemas, schemas[name], path, (*seen, name))
        return
    for part in (*schema.get("allOf", ()), *schema.get("anyOf", ()), schema.get("items")):
        yield from attribute_paths(schemas, part, path, seen) if part else ()
    for name, inner in schema.get("properties", {}).items():
        yield (*path, name)
        yield from attribute_paths(schemas, inner, (*path, name), seen)


@pytest.mark.parametrize(
    ("file", "name", "kind"),
    [
        (contracts.R18_CATALOG, "ServiceCatalog", "serviceCatalog"),
        (contracts.R18_CATALOG, "ServiceCategory", "serviceCategory"),
        (contracts.R18_CATALOG, "ServiceCandidate", "serviceCandidate"),
        (contracts.R18_CATALOG, "ServiceSpecification", "serviceSpecification"),
        (contracts.R18_SERVICE, "Service", "service"),
        (contracts.V5_RESOURCE, "LogicalResource", "resource"),
        (contracts.V5_RESOURCE, "PhysicalResource", "resource"),
    ],
)
def test_every_attribute_of_the_contract_is_known(reference_dir, file, name, kind):
    schemas, shape = contracts.schemas_of(reference_dir / "contracts" / file), KINDS[kind].shape
    paths = set(attribute_paths(schemas, schemas[name]))
    assert len(paths) > 20
    untyped = {path for path in paths if shape.attribute(path) == shape.attribute(("unknown",))}
    # A value may be anything, and the ends of a range have a validator in place of a type.
    assert {path[-1] for path in untyped} <= {"value", "valueFrom", "valueTo"}
