"""Each API's OpenAPI document is true to what it serves."""

import re

import jsonschema_rs
import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from config.urls import APIS
from core.api.bodies import PATCH_TYPES
from tests.clients import RESOURCES, SERVICES, a_service, characteristics, party
from tests.inventory.network import on_resource

MINIMAL = {
    "service": on_resource("e", "e", name="n", relatedParty=[party("1")]),
    "jsonSchema": {"id": "e", "location": "here", "schema": {}},
}
METHODS = ("get", "post", "put", "patch", "delete")


def violations(document, schema, instance):
    validator = jsonschema_rs.Draft202012Validator(
        schema | {"components": document["components"]}, validate_formats=True, offline=True
    )
    return [error.message for error in validator.iter_errors(instance)]


@pytest.mark.parametrize(
    "described", [e for e in APIS if not e.copy_of], ids=lambda each: each.base_path
)
def test_the_document_is_valid_and_describes_every_answer(api, described):
    base = f"/{described.base_path}"
    document = api.read(f"{base}/openapi.json")
    validate_schema(document)
    assert not GENERATOR_STATS
    assert document["servers"] == [{"url": f"http://testserver{base}"}]
    routes = {
        re.sub(r"<\w+:(\w+)>", r"{\1}", f"/{each.pattern}") for each in described.operations()
    }
    assert document["paths"].keys() == routes

    def exchange(method, path, body=b""):
        response = api.request(method.upper(), base + path.replace("{id}", "e"), body)
        if method not in document["paths"][path]:
            assert response.status_code == 405
            return None
        declared = document["paths"][path][method]["responses"][str(response.status_code)]
        for header in ("ETag", "Location", "X-Total-Count", "X-Result-Count"):
            assert (header in response) == (header in declared.get("headers", {})), (path, header)
        assert ("content" in declared) == (response.body is not None)
        for content in declared.get("content", {}).values():
            assert violations(document, content["schema"], response.body) == [], (method, path)
        return response.status_code

    if described.verbs:
        api.create(SERVICES, MINIMAL["service"])
        assert [exchange(method, "/service/{id}") for method in METHODS] == [200, *[None] * 4]
        return
    for viewset in described.viewsets:
        name = viewset.kind.name
        if name == "monitor":
            assert [exchange(method, "/monitor") for method in METHODS] == [200, *[None] * 4]
            continue
        if name == "erasure":
            api.create(SERVICES, a_service(state="terminated", relatedParty=[party("gone")]))
            bodies = ({"partyId": "gone", "dryRun": True}, {"partyId": "gone"}, {})
            assert [exchange("post", "/erasure", body) for body in bodies] == [200, 201, 400]
            assert exchange("post", "/erasure", {"partyId": "unknown"}) == 404
            assert exchange("get", "/erasure") == 200
            continue
        if name.endswith("Job"):
            sent = {"url": "http://files.example", "path": "/nothing"}
            assert [exchange("post", f"/{name}", body) for body in (sent, [])] == [201, 400]
            assert exchange("get", f"/{name}") == 200
            continue
        minimal = MINIMAL.get(name, {"id": "e", "name": "n"})
        assert [exchange("post", f"/{name}", body) for body in (minimal, minimal, [])] == [
            201,
            409,
            400,
        ]
        own = [path for path in sorted(routes, reverse=True) if path.split("/")[1] == name]
        for path in [own.pop(), *own]:
            statuses = [exchange(method, path, minimal) for method in METHODS]
            assert statuses[0] == 200
        assert exchange("get", f"/{name}/{{id}}") == 404


@pytest.mark.parametrize(
    "sent",
    [
        a_service(serviceCharacteristic=characteristics(vlan=1), relatedParty=[party("1")]),
        a_service(relatedParty=[{"id": "1"}]),
        a_service(supportingService=[{"href": "service/1"}]),
        a_service(supportingService=[{}]),
        a_service(serviceRelationship=[{"relationshipType": "reliesOn", "service": {}}]),
        a_service(state="on"),
        {"state": "active", "serviceSpecification": {}},
    ],
)
def test_the_schema_for_creating_demands_what_the_server_demands(api, sent):
    document = api.read(SERVICES.removesuffix("service") + "openapi.json")
    is_valid = not violations(document, {"$ref": "#/components/schemas/Service_Create"}, sent)
    assert api.post(SERVICES, sent).status_code == (201 if is_valid else 400)


def test_a_patch_offers_one_media_type_and_tells_of_the_others(api):
    document = api.read(SERVICES.removesuffix("service") + "openapi.json")
    patch = document["paths"]["/service/{id}"]["patch"]
    [offered] = patch["requestBody"]["content"]
    assert {offered, *re.findall("`(application/.*?)`", patch["description"])} == {*PATCH_TYPES}
    assert "JsonPatch" in document["components"]["schemas"]
    update = patch["requestBody"]["content"][offered]["schema"]
    assert violations(document, update, {"name": None, "state": "active"}) == []
    assert violations(document, update, {"state": "on"})


def test_a_resource_within_one_of_v4_is_described_as_it_is_answered(api):
    child = {"name": "port", "operationalState": "enabled", "place": [{"role": "site"}]}
    related = [{"relationshipType": "contains", "resource": child}]
    api.create(RESOURCES, {"id": "e", "resourceRelationship": related})
    base = "/tmf-api/resourceInventoryManagement/v4"
    schema = {"$ref": "#/components/schemas/Resource"}
    assert (
        violations(api.read(f"{base}/openapi.json"), schema, api.read(f"{base}/resource/e")) == []
    )
