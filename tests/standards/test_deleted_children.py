"""What was given by value, and is deleted, leaves the documents that held it."""

import pytest

from core.actions import copies
from inventory.models import Service
from resources.models import Resource
from tests.clients import RESOURCES, SERVICES, a_service, body_of, refusal
from tests.jobs.asking import RESOURCE_API, Jobs


def containing(*children, key="resource", type="contains"):
    return {f"{key}Relationship": [{"relationshipType": type, key: each} for each in children]}


def delete(api, url, id):
    body_of(api.delete(f"{url}/{id}"), 204)


@pytest.mark.parametrize("port", [{"name": "Port", "category": "Port"}, {"name": "Port"}])
def test_a_deleted_port_is_gone_from_its_card_and_its_router_for_good(api, port):
    card = {
        "id": "card",
        "category": "Card",
        **containing(port, {"id": "kept", "category": "Port"}),
    }
    api.create(RESOURCES, {"id": "router", **containing(card)})
    [id] = api.ids(f"{RESOURCES}?name=Port")
    api.create(RESOURCES, {"id": "fan", "supportingResource": [{"id": id, "category": "Port"}]})
    delete(api, RESOURCES, id)
    assert id not in str(api.read(RESOURCES))
    assert "kept" in str(api.read(f"{RESOURCES}/router"))
    jobs = Jobs(api)
    exported = jobs.export("all.json", RESOURCE_API)
    for each in ("router", "card", "kept", "fan"):
        delete(api, RESOURCES, each)
    jobs.load(exported, RESOURCE_API)
    assert sorted(api.ids(RESOURCES)) == ["card", "fan", "kept", "router"]


def test_a_reference_stays(api):
    api.create(RESOURCES, {"id": "port"})
    references = containing(
        {"id": "port", "name": "Port"}, {"id": "port", "@type": "ResourceRef", "category": "Port"}
    )
    router = api.create(RESOURCES, references)
    delete(api, RESOURCES, "port")
    assert api.read(router["href"]) == router


def test_so_does_one_with_the_address_and_name_that_the_server_gave(api):
    api.create(RESOURCES, {"id": "card", **containing({"name": "Port"})})
    [port] = api.read(f"{RESOURCES}?name=Port&fields=name")
    fibre = api.create(RESOURCES, containing(port, type="connectsTo"))
    delete(api, RESOURCES, port["id"])
    assert api.read(fibre["href"]) == fibre
    assert api.read(f"{RESOURCES}/card")["resourceRelationship"] == []


def test_so_does_a_supporting_service_with_the_category_that_r16_5_gives_it(api):
    api.create(SERVICES, a_service(id="access"))
    reference = {"id": "access", "name": "Access", "category": "RFS"}
    line = api.create(SERVICES, a_service(state="terminated", supportingService=[reference]))
    delete(api, SERVICES, "access")
    assert api.read(line["href"]) == line


def test_a_holder_that_is_deleted_meanwhile_does_not_stop_the_delete(api, monkeypatch):
    api.create(RESOURCES, {"id": "card", **containing({"id": "port", "category": "Port"})})
    holders = copies._holders

    def overtaken(*arguments):
        found = holders(*arguments)
        Resource.objects.filter(public_id="card").delete()
        return found

    monkeypatch.setattr(copies, "_holders", overtaken)
    delete(api, RESOURCES, "port")
    assert api.ids(RESOURCES) == []


def test_a_service_loses_its_copies_of_services_and_resources(api, api_as):
    port = {"id": "port", "category": "Port"}
    api.create(RESOURCES, port)
    child = a_service(id="child", state="terminated", supportingResource=[port])
    api.create(SERVICES, child)
    api.create(
        SERVICES,
        a_service(id="bundle", **containing(child, {"id": "other"}, key="service", type="bundled")),
    )
    delete(api, RESOURCES, "port")
    assert '"port"' not in str(api.get(SERVICES).content)
    delete(api_as("integrator", filters=["service:id=child"]), SERVICES, "child")
    [relationship] = api.read(f"{SERVICES}/bundle")["serviceRelationship"]
    assert relationship["service"] == {"id": "other"}
    assert b"child" not in Jobs(api).export("all.json")


def test_a_refused_delete_takes_nothing_away(api):
    api.create(SERVICES, child := a_service(id="child"))
    api.create(SERVICES, a_service(id="parent", supportingService=[child]))
    refusal(api.delete(f"{SERVICES}/child"), 409)
    assert Service.objects.get(public_id="parent").document["supportingService"] == [child]


@pytest.mark.parametrize("door", ["import", "requests with one id"])
def test_a_mere_reference_stays_though_both_came_under_one_request_id(api, door):
    port = {"id": "port", "name": "Port"}
    named = port | {"href": f"http://testserver{RESOURCES}/port"}
    rows = [port, {"id": "fibre", **containing(named, type="connectsTo")}]
    headers = {} if door == "import" else {"X-Request-Id": "order-1"}
    for row in rows:
        body_of(api.post(RESOURCES, row, headers=headers), 201)
    if door == "import":
        exported = Jobs(api).export("all.json", RESOURCE_API)
        delete(api, RESOURCES, "fibre"), delete(api, RESOURCES, "port")
        Jobs(api).load(exported, RESOURCE_API)
    delete(api, RESOURCES, "port")
    assert len(api.read(f"{RESOURCES}/fibre")["resourceRelationship"]) == 1
