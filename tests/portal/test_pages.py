import csv
import re

import pytest
from django.utils.html import strip_tags

from activation.models import Target
from portal import drawing
from tests.clients import RESOURCES, SERVICES, a_service, characteristics, party
from tests.inventory import network
from tests.inventory.specifications import declare, fibre, having, specify

HOSTILE = '<script>alert("x")</script>'
DOWN = {"operationalState": "disabled"}


@pytest.fixture
def agent(pages_as):
    return pages_as("agent")


def words(response):
    assert response.status_code == 200
    return " ".join(strip_tags(response.text.replace("<td>", " ").replace("</time>", " ")).split())


def test_a_customers_page_has_plain_values_and_folds_what_has_ended(api, agent):
    specify(api, declare("speed", "integer", {"valueFrom": 0, "unitOfMeasure": "Mbps"}))
    lines = [{"line": "L1", "port": 1}, {"line": "L2", "port": 2}]
    for name, category, state in (
        ("Old", "CFS", "terminated"),
        ("Access", "RFS", "active"),
        ("Home", "CFS", "active"),
    ):
        own = {"name": name, "category": category, "relatedParty": [party("9")]}
        api.create(SERVICES, fibre(state=state, speed=0, roaming=False, lines=lines) | own)
    response = agent.get("/customer/?id=9")
    assert [[card["name"] for card in response.context[n]] for n in ("current", "ended")] == [
        ["Home", "Access"],
        ["Old"],
    ]
    assert "Speed 0 Mbps" in words(response)
    assert "Roaming no" in words(response)
    assert "<dt>Line</dt><dd>L2</dd><dt>Port</dt><dd>2</dd>" in response.text


def test_stored_text_is_text_on_every_page(api, agent):
    named = {"id": HOSTILE, "name": HOSTILE}
    specify(api, declare(HOSTILE, HOSTILE), **named)
    api.create(
        RESOURCES,
        named | DOWN | {"resourceCharacteristic": characteristics(x={"href": "javascript:x"})},
    )
    values = having(**{HOSTILE: HOSTILE, "link": {"href": "javascript:x"}})
    service = network.on_resource(
        HOSTILE, HOSTILE, name=HOSTILE, relatedParty=[party(HOSTILE, HOSTILE)], **values
    )
    api.change(api.create(SERVICES, service)["href"], {"description": HOSTILE})
    agent.post("/service/", {"note": HOSTILE}, query_params={"id": HOSTILE})
    for path in (
        "",
        "customer/",
        "service/",
        "resource/",
        "outages/",
        "services/",
        "catalog/",
        "catalog/specification/",
    ):
        html = agent.get(f"/{path}", {"id": HOSTILE, "q": "script"}).text
        assert "&lt;script&gt;" in html, path
        assert HOSTILE not in html
        assert 'href="javascript' not in html


def test_a_fault_is_told_with_its_time_and_its_other_customers(api, agent):
    network.build(api)
    assert "Fault" not in words(agent.get("/customer/?id=1"))
    api.change(f"{RESOURCES}/olt", DOWN)
    began = api.read(f"{RESOURCES}/olt/history")[-1]["time"]
    api.change(f"{RESOURCES}/olt", {"name": "OLT 7", "resourceStatus": "alarm"})
    api.change(f"{RESOURCES}/ont", DOWN)
    response = agent.get("/customer/?id=1")
    assert re.search(
        "Fault: OLT 7 is not working and in alarm Since .* affects ada. 1 other customer shares",
        words(response),
    )
    assert f'Since <time datetime="{began}">' in response.text
    boxes = agent.get("/service/?id=ada").context["drawing"].boxes
    assert [(box["name"], box["style"]) for box in boxes] == [
        ("ada", "up"),
        ("access", "up"),
        ("ont", "down"),
        ("olt/1", "up"),
        ("OLT 7", "cause"),
    ]
    assert all(agent.get(box["url"]).status_code == 200 for box in boxes)
    assert [(each.name, *each.reach) for each in agent.get("/outages/").context["page"]] == [
        ("OLT 7", 2, 3),
        ("ont", 1, 2),
    ]


def test_a_loop_is_drawn_once_and_a_wide_graph_keeps_the_way_to_its_cause(api, agent, monkeypatch):
    monkeypatch.setattr(drawing, "MAX_NODES", 4)
    api.create(RESOURCES, {"id": "z", "supportingResource": [{"id": "broken"}]})
    api.create(RESOURCES, {"id": "broken", "supportingResource": [{"id": "z"}], **DOWN})
    api.create(SERVICES, a_service(id="s", supportingResource=[{"id": id} for id in "abcz"]))
    drawn = agent.get("/service/?id=s").context["drawing"]
    assert ([box["name"] for box in drawn.boxes], drawn.left_out) == (["s", "a", "z", "broken"], 2)


def test_a_user_limited_to_one_customer_counts_only_that_one(api, pages_as):
    network.build(api)
    api.change(f"{RESOURCES}/olt", DOWN)
    pages = pages_as("agent", filters=["service:relatedParty.id=2"])
    assert "No other customer" in words(pages.get("/customer/?id=2"))
    assert "1 customer and 1 service rest on it" in words(pages.get("/resource/?id=olt"))
    assert b"Ada" not in b"".join(pages.get("/resource/customers.csv?id=olt").streaming_content)


def test_the_notices_list_each_customers_service_as_text(api, agent):
    network.build(api)
    api.change(
        f"{SERVICES}/bob", {"relatedParty": [party("2", "=Bob"), party("3", "Acme", "seller")]}
    )
    assert "Who would lose service if it failed" in words(agent.get("/resource/?id=olt"))
    content = b"".join(agent.get("/resource/customers.csv?id=olt").streaming_content)
    rows = list(csv.reader(content.decode("utf-8-sig").splitlines()))
    assert [(row[1], row[3]) for row in rows[1:]] == [("Ada Lovelace", "ada"), ("'=Bob", "bob")]


def test_the_timeline_is_in_sentences(api, agent):
    specify(api, declare("speed", "integer", {"valueFrom": 0, "unitOfMeasure": "Mbps"}))
    api.create(SERVICES, fibre(speed=100) | {"id": "s"})
    api.change(
        f"{SERVICES}/s", having(speed=200) | {"serviceOrder": [{"id": "SO-1"}], "name": "Home"}
    )
    agent.post("/service/?id=s", {"note": "Called in"})
    for state in ("suspended", "suspended", "active"):
        agent.post("/service/?id=s", {"reason": "Asked for", "state": state})
    no_network = "No network was contacted: no target matches the service."
    assert [
        " ".join(strip_tags(e.sentence).split())
        for e in agent.get("/service/?id=s").context["timeline"]
    ][::-1] == [
        "Recorded as active by admin.",
        "Order SO-1 was linked to it.",
        "Changed by admin: Speed from 100 Mbps to 200 Mbps; Name set to Home.",
        "agent noted: Called in",
        f"agent asked the network to suspend it. {no_network}",
        "Suspended by agent.",
        "agent noted: Suspended: Asked for",
        f"agent asked the network to resume it. {no_network}",
        "Resumed by agent.",
        "agent noted: Resumed: Asked for",
    ]


def test_a_suspension_needs_a_reason_and_waits_for_the_network(api, agent, pages_as):
    Target.objects.create(name="by hand", driver="manual")
    api.create(SERVICES, a_service(id="s"))
    suspend = {"reason": "Unpaid", "state": "suspended"}
    assert "This field is required" in agent.post("/service/?id=s", suspend | {"reason": " "}).text
    assert "your roles" in pages_as("viewer").post("/service/?id=s", suspend).text
    assert "asked to suspend it" in words(agent.post("/service/?id=s", suspend, follow=True))
    assert "in progress" in agent.post("/service/?id=s", suspend).text
    assert "HX-Refresh" not in agent.get("/service/progress/?id=s")
    pk = pages_as("admin").get("/admin/activation/monitor/").context["cl"].result_list[0].pk
    pages_as("admin").post(
        f"/admin/activation/monitor/{pk}/change/", {"command": "fail", "reason": "No access"}
    )
    assert agent.get("/service/progress/?id=s")["HX-Refresh"] == "true"
    assert "to suspend it, failed. Failed by admin: No access" in words(agent.get("/service/?id=s"))
    assert api.read(f"{SERVICES}/s")["state"] == "active"


def test_services_are_browsed_by_days_of_the_users_zone(api, agent):
    specify(api)
    api.create(
        SERVICES,
        fibre() | {"name": "late", "startDate": "2025-06-30T23:30Z", "serviceType": "Fibre"},
    )
    api.create(SERVICES, a_service(name="other", state="reserved", startDate="2025-01-01"))

    def listed(query):
        return [each.name for each in agent.get(f"/services/?{query}").context["page"]]

    assert (
        listed("state=active") == listed("type=Fibre") == listed("specification=fibre") == ["late"]
    )
    assert (
        listed("started_from=2025-07-01") == listed("started_from=soon") == listed("type=%00") == []
    )
    agent.cookies["zone"] = "Europe/London"
    assert listed("started_from=2025-07-01&started_until=9999-12-31") == ["late"]
    assert "1 Jul 2025, 00:30 BST" in words(agent.get("/services/"))
    agent.cookies["zone"] = "../nowhere"
    assert "30 Jun 2025, 23:30 UTC" in words(agent.get("/services/"))


def test_the_catalog_has_only_what_is_launched(api, agent):
    specify(api)
    specify(api, version="2.0", name="Secret", lifecycleStatus="In Study")
    specify(api, id="draft", name="Secret", lifecycleStatus="Active")
    for url in ("/catalog/", "/catalog/specification/?id=fibre"):
        assert "Fibre" in words(agent.get(url))
        assert "Secret" not in agent.get(url).text
    assert agent.get("/catalog/specification/?id=draft").status_code == 404


def test_a_customer_lands_on_their_own_services_and_reaches_nothing_else(api, agent, pages_as):
    network.build(api)
    api.change(f"{RESOURCES}/olt", DOWN)
    api.change(f"{SERVICES}/ada", {"relatedParty": [party("1"), party("3", "Acme")]})
    agent.post("/service/?id=ada", {"note": "Rude"})
    customer = pages_as("customer", party="1")
    assert [card["name"] for card in customer.get("/?q=bob").context["current"]] == ["ada"]
    for url in ("/", "/service/?id=ada"):
        assert not re.search(
            "Rude|Acme|Bob|olt|access|agent|admin|Suspend", words(customer.get(url))
        )
    assert "your roles" in customer.post("/service/?id=ada", {"note": "Mine"}).text
    closed = (
        "service/?id=bob",
        "service/?id=access",
        "customer/?id=2",
        "customer/?id=3",
        "resource/?id=olt",
        "outages/",
        "services/",
        "catalog/",
    )
    assert {customer.get(f"/{url}").status_code for url in closed} == {403, 404}
    assert "no current service" in words(pages_as("customer", name="new", party="8").get("/"))
