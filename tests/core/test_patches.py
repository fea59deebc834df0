import pytest

from tests.clients import (
    JSON,
    JSON_PATCH,
    QUERY_PATCH,
    SERVICES,
    a_service,
    characteristics,
    note,
    party,
    refusal,
)

PORT = {"@type": "Port", "slot": 3, "shelf": None}


@pytest.fixture
def service(api):
    document = a_service(
        note=[note("one"), note("two")],
        relatedParty=[party("1"), party("2", role="payer"), party("3")],
        serviceCharacteristic=characteristics(vlan=10, mtu=1500, port=PORT),
    )
    return api.create(SERVICES, document)


def values_of(service):
    return {each["name"]: each["value"] for each in service["serviceCharacteristic"]}


def test_an_empty_array_empties_the_attribute(api, service):
    assert api.change(service["href"], {"note": []})["note"] == []


def test_a_merge_replaces_an_array_whole(api, service):
    patched = api.change(service["href"], {"serviceCharacteristic": characteristics(vlan=11)})
    assert values_of(patched) == {"vlan": 11}


def test_a_patch_leaves_an_object_value_alone(api, service):
    assert values_of(api.change(service["href"], {"description": "new"}))["port"] == PORT


def test_adding_one_object_to_an_array_appends_it(api, service):
    operation = {"op": "add", "path": "/note", "value": note("three")}
    assert len(api.change(service["href"], [operation], JSON_PATCH)["note"]) == 3


@pytest.mark.parametrize("path", ["/place", "/place/-"])
def test_adding_one_object_to_an_absent_array_starts_it(api, service, path):
    place = {"id": "1", "role": "site"}
    operation = {"op": "add", "path": path, "value": place}
    assert api.change(service["href"], [operation], JSON_PATCH)["place"] == [place]


@pytest.mark.parametrize(
    "path",
    [
        "serviceCharacteristic[?(@.name=='vlan')].value",
        "$.serviceCharacteristic[?(@.value<100)].value",
        "service[?(@.state=='active')].serviceCharacteristic[?(@.name=~/^vl/)].value",
        "/serviceCharacteristic[?(@.name=='vlan' || @.name=='a/b?')]/value",
        "/serviceCharacteristic/value?serviceCharacteristic.name=vlan",
        "/serviceCharacteristic/value?/serviceCharacteristic.name=vlan",
        "/serviceCharacteristic/value?name=vlan&value=10",
        "/characteristic/0/value",
    ],
)
def test_a_query_path_finds_its_element(api, service, path):
    operation = {"op": "replace", "path": path, "value": 20}
    patched = api.change(service["href"], [operation], QUERY_PATCH)
    assert values_of(patched) == {"vlan": 20, "mtu": 1500, "port": PORT}


@pytest.mark.parametrize("path", ["relatedParty[?(@.role=='customer')]", "/relatedParty?id=1,3"])
def test_a_query_removes_every_match(api, service, path):
    patched = api.change(service["href"], [{"op": "remove", "path": path}], QUERY_PATCH)
    assert patched["relatedParty"] == [party("2", role="payer")]


def test_a_query_add_onto_an_object_merges_into_it(api, service):
    operation = {"op": "add", "path": "/relatedParty?id=2", "value": {"name": "Acme"}}
    patched = api.change(service["href"], [operation], QUERY_PATCH)
    assert patched["relatedParty"] == [party("1"), party("2", "Acme", "payer"), party("3")]


RENAME = {"op": "add", "path": "/name", "value": "renamed"}


@pytest.mark.parametrize(
    ("content_type", "patch", "cause"),
    [
        (JSON, [RENAME], "a merge patch is an object"),
        (JSON_PATCH, "text", "an array of operations"),
        (JSON_PATCH, [RENAME, 5], "operation 2: must be an object"),
        (JSON_PATCH, [RENAME, {"op": "swap", "path": "/a"}], "op must be one of add, remove"),
        (JSON_PATCH, [{"op": "add", "path": "/a"}], "add needs value"),
        (JSON_PATCH, [{"op": "move", "path": "/a", "from": 1}], "from must be text"),
        (JSON_PATCH, [{"op": "remove", "path": "note"}], "not a JSON Pointer"),
        (JSON_PATCH, [RENAME, {"op": "remove", "path": "/note/2"}], 'nothing at "/note/2"'),
        (JSON_PATCH, [{"op": "add", "path": "/a/b", "value": 1}], 'cannot add at "/a/b"'),
        (JSON_PATCH, [RENAME, {"op": "test", "path": "/hasStarted", "value": 0}], "is not 0"),
        (JSON_PATCH, [{"op": "replace", "path": "", "value": 1}], "is a JSON object"),
        (JSON_PATCH, [{"op": "remove", "path": ""}], "operation 1"),
        (JSON_PATCH, [{"op": "remove", "path": "/state"}], "state: is mandatory"),
        (JSON_PATCH, [RENAME] * 1001, "more than 1000 operations"),
        (JSON_PATCH, [{"op": "copy", "from": "", "path": "/a"}] * 70, "nested deeper than 64"),
        (QUERY_PATCH, [{"op": "remove", "path": "/note?text=three"}], "nothing matches"),
        (QUERY_PATCH, [{"op": "remove", "path": "/note?"}], "needs name=value"),
        (QUERY_PATCH, [{"op": "remove", "path": "note[?(@.text=="}], "not a usable JSONPath"),
        (QUERY_PATCH, [{"op": "copy", "from": "note[*]", "path": "a"}], "leads to 2"),
    ],
)
def test_a_bad_patch_names_its_cause_and_changes_nothing(api, service, content_type, patch, cause):
    assert cause in refusal(api.patch(service["href"], patch, content_type))
    assert api.read(service["href"]) == service


def test_copies_cannot_grow_a_document_past_the_limit(api, service, settings):
    settings.MAX_BODY_BYTES = 100_000
    doubling = [{"op": "copy", "from": "/note", "path": "/note/-"}] * 40
    assert "TRUNKLINE_MAX_BODY_BYTES" in refusal(
        api.patch(service["href"], doubling, JSON_PATCH), 413
    )
