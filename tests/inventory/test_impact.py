from itertools import pairwise

import pytest

from core import actions
from inventory.kinds import SERVICE
from resources.kinds import RESOURCE
from tests.clients import RESOURCES, SERVICES, a_service, refusal
from tests.inventory import network
from tests.inventory.network import on_resource, on_service, related
from tests.plans import analyse, rows_read


@pytest.fixture
def _network(api):
    network.build(api)


def causes(api, id):
    return [node["id"] for node in api.read(f"{SERVICES}/{id}/dependency")["likelyCause"]]


@pytest.mark.usefixtures("_network")
class TestOnANetwork:
    def test_impact_is_every_unterminated_service_above(self, api):
        assert api.ids(f"{RESOURCES}/olt/impact") == ["access", "ada", "bob"]
        assert api.ids(f"{RESOURCES}/olt%2F1/impact/") == ["access", "ada"]
        assert api.ids(f"{SERVICES}/access/impact") == ["ada"]
        assert api.ids(f"{SERVICES}/ada/impact") == []
        refusal(api.get(f"{RESOURCES}/absent/impact"), 404)

    def test_impact_is_an_ordinary_list(self, api):
        response = api.get(f"{RESOURCES}/olt/impact?category=CFS&sort=-id&limit=1&fields=state")
        assert response.body == [
            {"id": "bob", "href": f"http://testserver{SERVICES}/bob", "state": "active"}
        ]
        assert response["X-Total-Count"] == "2"
        assert api.ids(response["Link"][1:].partition(">")[0]) == ["ada"]

    def test_the_graph_beneath_a_service_has_each_node_and_edge(self, api):
        graph = api.read(f"{SERVICES}/ada/dependency")
        chain = ["ada", "access", "ont", "olt/1", "olt"]
        assert [(node["id"], node["depth"]) for node in graph["node"]] == [
            *zip(chain, range(5), strict=True)
        ]
        assert {(e["from"]["id"], e["to"]["id"]) for e in graph["edge"]} == set(pairwise(chain))
        assert [api.read(node["href"])["id"] for node in graph["node"]] == chain
        assert graph["node"][0]["state"] == "active"
        assert graph["likelyCause"] == []

    @pytest.mark.parametrize(
        "fault",
        [
            {"operationalState": "disable"},
            {"operationalState": "disabled"},
            {"administrativeState": "locked"},
            {"resourceStatus": "alarm"},
            {"alarmStatus": ["critical"]},
        ],
    )
    def test_the_deepest_node_that_is_down_is_the_likely_cause(self, api, fault):
        api.change(f"{SERVICES}/access", {"state": "inactive"})
        assert causes(api, "ada") == ["access"]
        api.change(f"{RESOURCES}/olt/1", fault)
        graph = api.read(f"{SERVICES}/ada/dependency")
        assert [node["id"] for node in graph["node"] if node["isDown"]] == ["access", "olt/1"]
        [cause] = graph["likelyCause"]
        assert (cause["id"], cause["downBecause"][0].split()[0]) == ("olt/1", *fault)
        assert causes(api, "bob") == []


def test_loops_end_and_show_each_once(api):
    for id, other in ("ab", "ba"):
        relationship = related("reliesOn", other, "service")
        api.create(SERVICES, a_service(id=id, state="inactive", serviceRelationship=relationship))
    assert api.ids(f"{SERVICES}/a/impact") == ["b"]
    assert [node["id"] for node in api.read(f"{SERVICES}/a/dependency")["node"]] == ["a", "b"]
    assert causes(api, "a") == ["b", "a"]


def test_a_reference_resolves_once_its_target_arrives(api):
    api.create(SERVICES, a_service(id="s", supportingResource=[{"href": "/resource/late"}]))
    [_, node] = api.read(f"{SERVICES}/s/dependency")["node"]
    assert node == {"kind": "resource", "id": "late", "depth": 1, "isHeld": False, "isDown": False}
    api.create(RESOURCES, {"id": "late", "operationalState": "disable"})
    assert api.ids(f"{RESOURCES}/late/impact") == ["s"]
    assert causes(api, "s") == ["late"]


def test_a_service_and_a_resource_of_one_id_are_told_apart(api):
    api.create(RESOURCES, {"id": "1"})
    api.create(SERVICES, on_resource("1", "1"))
    api.create(SERVICES, on_service("2", "1"))
    assert api.ids(f"{RESOURCES}/1/impact") == ["1", "2"]
    assert api.ids(f"{SERVICES}/1/impact") == ["2"]


def test_the_cost_of_impact_follows_the_answer(api, actor, count_queries):
    actions.create(RESOURCE, [{"id": "big"}, {"id": "small"}], actor=actor)
    services = [on_resource(f"r{n}", "big" if n else "small") for n in range(2500)]
    services += [on_service(f"c{n}", f"r{n}") for n in range(2500)]
    actions.create(SERVICE, services, actor=actor)
    analyse()
    big, small = (f"{RESOURCES}/{id}/impact" for id in ("big", "small"))
    assert api.get(big)["X-Total-Count"] == "4998"
    assert count_queries(api.read, big) == count_queries(api.read, small)
    assert rows_read(api.read, f"{small}?state=active") < 30
    assert rows_read(api.read, f"{SERVICES}/c7/dependency") < 30
