import pytest

from core.models import Change
from tests.clients import JSON_PATCH, QUERY_PATCH, RESOURCES, body_of, refusal
from tests.suite import EntitySuite


class TestResource(EntitySuite):
    url = RESOURCES
    minimal = {"name": "olt-7"}
    defaults = {"@type": "Resource"}


def contains(resource):
    return {"relationshipType": "contains", "resource": resource}


def ports_of(router):
    return [relationship["resource"] for relationship in router["resourceRelationship"]]


@pytest.fixture
def router(api):
    ports = [{"name": f"Port {n}", "category": "Port"} for n in (1, 2)]
    document = {
        "id": "router",
        "category": "Router",
        "resourceRelationship": [*map(contains, ports)],
    }
    return api.create(RESOURCES, document)


def test_a_wrong_state_is_refused_with_the_allowed_values(api):
    message = refusal(api.post(RESOURCES, {"administrativeState": "installing"}))
    assert message == (
        'administrativeState: "installing" is not allowed;'
        " use one of locked, unlocked, shutdown, shuttingDown"
    )


def test_both_spellings_of_a_state_come_back_as_written_and_filter_alike(api):
    for id, state in (("guide", "Disable"), ("contract", "DISABLED"), ("up", "enabled")):
        assert api.create(RESOURCES, {"id": id, "operationalState": state})["operationalState"] == (
            state.lower()
        )
    for spelling in ("disable", "Disabled"):
        assert api.ids(f"{RESOURCES}?operationalState={spelling}") == ["guide", "contract"]
    assert api.ids(f"{RESOURCES}?operationalState.ne=disable") == ["up"]


def test_one_place_becomes_an_array_of_one(api):
    place = {"role": "site", "place": {"id": "9912"}}
    created = api.create(RESOURCES, {"place": place | {"name": None}})
    assert created["place"] == [place]


def test_the_subclasses_have_their_own_attributes(api):
    physical = {"@type": "PhysicalResource", "serialNumber": "S1", "manufactureDate": "31/01/2020"}
    assert api.create(RESOURCES, physical)["manufactureDate"] == "2020-01-31T00:00:00Z"
    logical = {"@type": "LogicalResource", "value": 746712345}
    assert refusal(api.post(RESOURCES, logical)) == "value: must be text, not 746712345"


def test_a_feature_is_enabled_and_no_bundle_by_default(api):
    created = api.create(RESOURCES, {"activationFeature": [{"name": "QoS"}]})
    assert created["activationFeature"] == [{"name": "QoS", "isBundle": False, "isEnabled": True}]


def test_resources_given_by_value_are_created_with_their_parent(api, router):
    for number, port in enumerate(ports_of(router), start=1):
        assert port["href"] == f"http://testserver{RESOURCES}/{port['id']}"
        assert api.read(port["href"]).items() >= port.items()
        assert port["name"] == f"Port {number}"
    assert api.ids(f"{RESOURCES}?resourceRelationship.resource.id={port['id']}") == ["router"]
    assert Change.objects.count() == 3


def test_values_nest(api):
    card = {
        "name": "Card",
        "resourceRelationship": [contains({"name": "Port", "category": "Port"})],
    }
    shelf = api.create(RESOURCES, {"resourceRelationship": [contains(card)]})
    [card] = ports_of(shelf)
    [port] = ports_of(api.read(card["href"]))
    assert api.read(port["href"])["name"] == "Port"
    assert ports_of(card) == [port]
    api.change(port["href"], {"name": "Uplink"})
    [card] = ports_of(api.read(shelf["href"]))
    assert ports_of(card) == [port | {"name": "Uplink"}]


def test_writing_the_parent_back_creates_nothing(api, router):
    assert body_of(api.put(router["href"], router), 200) == router
    assert Change.objects.count() == 3


@pytest.mark.parametrize(
    ("parent", "port", "status", "cause"),
    [
        ({}, {"usageState": "asleep"}, 400, "resourceRelationship[1].resource.usageState: "),
        ({}, {"id": "p/", "category": "Port"}, 400, "resourceRelationship[1].resource.id: "),
        ({"id": "taken"}, {"name": "Port 2"}, 409, "id: "),
    ],
)
def test_parent_and_children_are_created_all_or_nothing(api, parent, port, status, cause):
    api.create(RESOURCES, {"id": "taken"})
    ports = [contains({"name": "Port 1"}), contains(port)]
    response = api.post(RESOURCES, parent | {"resourceRelationship": ports})
    assert refusal(response, status).startswith(cause)
    assert api.ids(RESOURCES) == ["taken"]


@pytest.mark.parametrize(
    "reference",
    [
        {"id": "44"},
        {"href": "/resource/44", "name": "Port"},
        {"id": "44", "category": "Port", "@type": "ResourceRef"},
        {"id": "44", "name": "Port", "@type": "Resource", "vendorHint": 1},
    ],
)
def test_a_reference_creates_nothing(api, reference):
    created = api.create(RESOURCES, {"id": "r", "resourceRelationship": [contains(reference)]})
    assert ports_of(created) == [reference]
    assert api.ids(RESOURCES) == ["r"]


def test_a_value_never_overwrites_a_resource_that_is_already_here(api):
    port = api.create(RESOURCES, {"id": "p", "category": "Port"})
    api.create(RESOURCES, {"resourceRelationship": [contains({"id": "p", "category": "Card"})]})
    assert api.read(port["href"]) == port


def test_a_patch_can_add_a_resource_by_value(api, router):
    operation = {"op": "add", "path": "/resourceRelationship", "value": contains({"name": "P15"})}
    ports = ports_of(api.change(router["href"], [operation], JSON_PATCH))
    assert [api.read(port["href"])["name"] for port in ports] == ["Port 1", "Port 2", "P15"]


def test_patching_a_value_in_its_parent_changes_the_resource(api, router):
    path = "resourceRelationship[?(@.resource.name=='Port 2')].resource"
    operation = {"op": "add", "path": path, "value": {"resourceStatus": "standby"}}
    patched = api.change(router["href"], [operation], QUERY_PATCH)
    statuses = [api.read(port["href"]).get("resourceStatus") for port in ports_of(patched)]
    assert statuses == [None, "standby"]
    assert api.read(router["href"]) == patched


def test_the_parent_shows_a_later_change_of_its_value(api, router):
    port = ports_of(router)[0]
    api.change(port["href"], {"operationalState": "disable", "category": None})
    expected = {"id": port["id"], "href": port["href"], "name": "Port 1"}
    assert ports_of(api.read(router["href"]))[0] == expected | {"operationalState": "disable"}


def test_swapping_a_value_for_a_reference_leaves_the_resource_alone(api, router):
    port = api.read(ports_of(router)[0]["href"])
    api.change(router["href"], {"resourceRelationship": [contains({"id": port["id"]})]})
    assert api.read(port["href"]) == port


def test_a_deleted_value_is_not_created_again(api, router):
    port = ports_of(router)[0]
    body_of(api.delete(port["href"]), 204)
    api.change(router["href"], {"name": "renamed"})
    refusal(api.get(port["href"]), 404)
