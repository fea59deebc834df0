import pytest

from core.changes import feed
from hub.models import Subscription
from hub.subscriptions import reader_for
from tests.clients import CATALOG_API, JSON_PATCH, refusal
from tests.editions.documents import (
    R16,
    R18,
    R18_SPECIFICATIONS,
    RESOURCES,
    SERVICES,
    SPECIFICATIONS,
    V4,
    V4_RESOURCES,
    V4_SPECIFICATIONS,
    V5,
    V5_RESOURCES,
)
from tests.forms import EditorForm, page_of
from tests.jobs.asking import Jobs
from tests.standards.documents import Standard, losses

FILTERS = {
    R16: "type=Fibre&serviceOrder.id=SO-1&supportingResources.id=port&characteristic.value=16"
    "&serviceRelationship.type=reliesOn&orderDate.gt=2020-01-01",
    R18: "serviceOrder.id=SO-1&relatedParty.id=C1",
    V4: "serviceOrder.id=SO-1&serviceOrderItem.serviceOrderId=SO-1",
    V5: "serviceOrderItem.serviceOrderId=SO-1&relatedParty.partyOrPartyRole.id=C1"
    "&filter=relatedParty[?(@.role=='customer' && @.partyOrPartyRole.name=~'Zo')]",
}


@pytest.mark.parametrize("writer", SERVICES)
def test_checks_links_search_impact_and_the_admin_work_whoever_wrote(api, pages_as, writer):
    api.create(V4_SPECIFICATIONS, SPECIFICATIONS[V4_SPECIFICATIONS] | {"id": "fibre"})
    api.create(V4_RESOURCES, RESOURCES[V4_RESOURCES] | {"id": "port"})
    sent = SERVICES[writer] | {"id": "s", "category": "CFS"}
    wrong = [sent["serviceCharacteristic"][0] | {"value": 17}]
    assert "one of 16, 32" in refusal(api.post(writer, sent | {"serviceCharacteristic": wrong}))
    api.create(writer, sent)
    api.create(R18, {"id": "decoy", "state": "active", "serviceSpecification": {"id": "x"}})
    for reader, query in FILTERS.items():
        assert api.ids(f"{reader}?{query}") == ["s"], reader
    assert api.ids(f"{V4_RESOURCES}/port/impact") == ["s"]
    agent = pages_as("agent")
    assert "Zoë Okafor" in agent.get("/?q=so-1").text
    assert "is not working" in agent.get("/customer/?id=C1").text
    assert pages_as("customer", party="C1").get("/service/?id=s").status_code == 200
    before = api.read(f"{writer}/s")
    assert (
        EditorForm(pages_as("admin"), page_of("service", "s", "edit")).submit({"f.name": "New"})
        is None
    )
    assert api.read(f"{writer}/s") == before | {"name": "New"}


@pytest.mark.parametrize("url", SERVICES)
def test_an_import_takes_each_edition(api, url):
    jobs = Jobs(api)
    jobs.load([SPECIFICATIONS[V4_SPECIFICATIONS] | {"id": "fibre"}], CATALOG_API)
    assert "serviceSpecCharacteristic" in api.read(f"{R18_SPECIFICATIONS}/fibre")
    sent = [SERVICES[url] | {"state": "active"}]
    jobs.load(sent)
    assert jobs.load(sent)["counts"]["unchanged"] == 1
    assert jobs.load(jobs.export("x.csv"))["counts"]["unchanged"] == 1
    [held] = api.read(f"{url}?{FILTERS[url]}")
    assert losses(SERVICES[url], held) == []


def test_fields_sort_history_and_errors_use_the_editions_names(api):
    for id, service_type in (("a", "Mobile"), ("b", "Fibre")):
        api.create(R16, SERVICES[R16] | {"id": id, "type": service_type})
    assert [each["type"] for each in api.read(f"{R16}?sort=type&fields=type")] == [
        "Fibre",
        "Mobile",
    ]
    assert "orderDate: cannot be changed" in refusal(
        api.patch(f"{R16}/a", {"orderDate": "2020-01-01"})
    )
    assert "serviceRelationship[0].type: is mandatory" in refusal(
        api.patch(f"{R16}/a", {"serviceRelationship": [{}]})
    )
    assert refusal(api.post(R16, {})) == "name: is mandatory; relatedParty: is mandatory"
    nameless = {"relatedParty": [{"partyOrPartyRole": {"id": 1}}]}
    assert "relatedParty[0].partyOrPartyRole.id: must be text" in refusal(
        api.patch(f"{V5}/a", nameless)
    )
    api.change(f"{R18}/a", {"serviceType": "Other"})
    assert api.read(f"{R16}/a/history")[-1]["patch"] == [
        {"op": "replace", "path": "/type", "value": "Other"}
    ]
    events = api.read(R16.removesuffix("service") + "event")
    assert [events[0]["eventType"], events[-1]["changedPaths"]] == [
        "ServiceCreationNotification",
        ["/type"],
    ]


def test_the_samples_of_r16_5(api, reference_dir):
    url, standard = (
        R16.removeprefix("/tmf-api"),
        Standard(reference_dir, "TMF638-service-inventory-R16"),
    )
    sent = standard.sample("Create a CFS service in the inventory")
    created = api.create(url, sent | {"state": "designed"})
    assert losses(sent | {"state": "designed"}, created) == []
    patch = standard.sample("Changing the service state (using json-patch)")
    assert api.change(created["href"], patch, JSON_PATCH)["state"] == "reserved"
    api.delete(created["href"])
    assert (
        api.read("/serviceInventoryManagement/event")[-1]["eventType"]
        == "ServiceRemoveNotification"
    )
    refusal(api.get("/serviceInventoryManagement/nothing"), 404)


def test_a_shared_path_answers_in_the_spelling_that_was_last_told(api):
    href = api.create(V4_SPECIFICATIONS, SPECIFICATIONS[V4_SPECIFICATIONS])["href"]
    older, later = "serviceSpecCharacteristic", "specCharacteristic"
    assert later in api.change(href, {"name": "Tells nothing"})
    assert api.read(f"{href}?fields={older}.name")[older] == [{"name": "speed"}]
    for name, other in ((older, later), (later, older)):
        patched = api.change(
            href, [{"op": "replace", "path": f"/{name}/0/name", "value": name}], JSON_PATCH
        )
        assert (patched[name][0]["name"], other in patched) == (name, False)
        assert len(api.ids(f"{V4_SPECIFICATIONS}?{other}.name={name}")) == 1


def test_a_single_place_or_order_leaves_the_others_standing(api):
    api.create(V5_RESOURCES, RESOURCES[V5_RESOURCES] | {"id": "r"})
    assert api.change(f"{V4_RESOURCES}/r", {"place": {"id": "P9"}})["place"] == {
        "id": "P9",
        "role": "site",
    }
    assert [each["place"]["id"] for each in api.read(f"{V5_RESOURCES}/r")["place"]] == ["P9", "P2"]
    assert api.ids(f"{V4_RESOURCES}?place.id=P9&relatedParty.id=C1&operationalState=disable") == [
        "r"
    ]
    api.create(R18, SERVICES[R18] | {"id": "s"})
    assert api.change(f"{R16}/s", {"serviceOrder": None})["serviceOrder"]["id"] == "SO-2"


def test_an_agents_note_through_any_edition_is_only_a_note(api, api_as):
    api.create(R18, SERVICES[R18] | {"id": "s"})
    for url in (R16, V5):
        added = [{"op": "add", "path": "/note/-", "value": {"text": url}}]
        assert api_as("agent").change(f"{url}/s", added, JSON_PATCH)["note"][-1]["text"] == url


@pytest.mark.parametrize(
    ("asked", "event_type", "attribute"),
    [
        ({}, "ServiceCreateNotification", "serviceOrder"),
        ({"edition": "v4"}, "ServiceCreateEvent", "serviceOrderItem"),
        ({"query": "eventType=ServiceCreateEvent"}, "ServiceCreateEvent", "serviceOrderItem"),
    ],
)
def test_a_subscription_on_a_shared_path_has_its_own_edition(
    api, listener, asked, event_type, attribute
):
    hub = V4.removesuffix("service") + "hub"
    api.create(hub, {"callback": listener.url, **asked})
    for url in (R18, V4):
        api.create(url, SERVICES[url])
    reader = reader_for(Subscription.objects.get())
    events = [
        e.document
        for each in feed.between(0, feed.publish(), ["service"])
        for e in reader.events(*each)
    ]
    assert [(e["eventType"], attribute in e["event"]["service"]) for e in events] == [
        (event_type, True)
    ] * 2
    assert "R18.5 or v4" in refusal(api.post(hub, {"callback": listener.url, "edition": "v5"}))


@pytest.mark.parametrize(
    ("url", "has", "lacks"),
    [
        (R16, "orderDate", "serviceDate"),
        (V5, "serviceOrderItem", "serviceOrder"),
        (V4, "serviceOrderItem", "type"),
    ],
)
def test_each_edition_has_its_own_openapi_document(api, url, has, lacks):
    document = api.read(url.removesuffix("service") + "openapi.json")
    own = document["components"]["schemas"]["Service"]["properties"]
    assert (has in own, lacks in own) == (True, False)
