import socket

import pytest

from tests.clients import CATALOG_API, SERVICES, a_service, body_of, refusal
from tests.inventory.specifications import fibre, specify

SCHEMAS = f"{CATALOG_API}/jsonSchema"
LOCATION = "https://schemas.example/bridge.json"
BRIDGE = {
    "required": ["routerType"],
    "properties": {"routerType": {"type": "string"}, "units": {"items": {"minimum": 1}}},
}
TYPED = {"@schemaLocation": f"{LOCATION} "}


@pytest.fixture
def stored(api):
    return api.create(SCHEMAS, {"location": LOCATION, "schema": BRIDGE})


def test_a_service_that_names_a_stored_schema_must_fit_it(api, stored):
    message = refusal(api.post(SERVICES, a_service(**TYPED, units=[1, 0])))
    assert '"routerType" is a required property' in message
    assert "units[1]: 0 is less than the minimum of 1" in message
    href = api.create(SERVICES, a_service(**TYPED, routerType="ASR"))["href"]
    assert refusal(api.patch(href, {"routerType": 1})).startswith("routerType: ")


def test_so_must_one_whose_specification_names_it(api, stored):
    specify(api, targetServiceSchema={"@type": "Bridge", "@schemaLocation": LOCATION})
    assert "routerType" in refusal(api.post(SERVICES, fibre()))
    api.create(SERVICES, fibre() | {"routerType": "ASR"})


def test_an_older_service_can_still_be_suspended(api):
    href = api.create(SERVICES, a_service(**TYPED))["href"]
    schema = BRIDGE | {"anyOf": [{"required": ["a"]}, {"required": ["b"]}]}
    api.create(SCHEMAS, {"location": LOCATION, "schema": schema})
    assert api.change(href, {"state": "suspended"})["state"] == "suspended"


def test_an_edit_or_delete_of_the_schema_counts_at_once(api, stored):
    api.change(stored["href"], {"schema": {"required": ["other"]}})
    assert '"other"' in refusal(api.post(SERVICES, a_service(**TYPED)))
    body_of(api.delete(stored["href"]), 204)
    api.create(SERVICES, a_service(**TYPED))


def test_stored_schemas_may_refer_to_each_other(api, stored):
    outer = "https://schemas.example/outer.json"
    api.create(SCHEMAS, {"location": outer, "schema": {"$ref": "bridge.json"}})
    assert "routerType" in refusal(api.post(SERVICES, a_service(**{"@schemaLocation": outer})))
    assert "outer.json" in refusal(api.delete(stored["href"]), 409)


def test_no_schema_is_ever_fetched(api):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        address = f"http://127.0.0.1:{server.getsockname()[1]}/schema.json"
        api.create(SERVICES, a_service(**{"@schemaLocation": address}))
        for keyword in ("$ref", "$schema"):
            refusal(api.post(SCHEMAS, {"location": LOCATION, "schema": {keyword: address}}))
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    ("document", "status", "start"),
    [
        ({"location": LOCATION, "schema": {}}, 409, "location: "),
        ({"location": "other", "schema": {"type": "bridge"}}, 400, "schema: is not a usable"),
        ({"location": "other", "schema": {"pattern": "(?=a)"}}, 400, "schema: is not a usable"),
        ({"location": "other", "schema": "{}"}, 400, "schema: must be an object"),
        ({"location": " ", "schema": {}}, 400, "location: is mandatory"),
    ],
)
def test_a_bad_schema_is_refused(api, stored, document, status, start):
    assert refusal(api.post(SCHEMAS, document), status).startswith(start)
