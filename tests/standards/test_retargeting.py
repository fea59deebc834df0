"""A patch that points a reference at another target leaves nothing of the former one."""

import pytest

from activation.drivers.tmf640 import _merge_patch
from core.patches.merge import merge
from inventory.models import Service
from tests.activation.asking import ACTIVATED
from tests.clients import CANDIDATES, JSON_PATCH, QUERY_PATCH, RESOURCES, SERVICES, a_service
from tests.editions.documents import R16, R18, V4, V4_RESOURCES, V5, linked
from tests.forms import EditorForm, page_of
from tests.inventory.specifications import specify

A = linked("A", name="Old", version="1.0", targetServiceSchema={"@schemaLocation": "a.json"})
B = "https://other.example/B"


def replacing(path, value):
    return {"op": "replace", "path": path, "value": value}


@pytest.mark.parametrize("url", [R16, R18, V4, V5, ACTIVATED])
def test_a_service_moves_to_another_specification(api, url):
    api.create(V4, a_service(id="s", serviceSpecification=A))
    specify(api, id="B"), specify(api, id="B", version="2.0")
    api.change(f"{url}/s", {"serviceSpecification": {"id": "B"}})
    shown = api.read(f"{V5}/s")["serviceSpecification"]
    assert shown == {"id": "B", "version": "2.0", "@type": "ServiceSpecificationRef"}


@pytest.mark.parametrize(
    ("patch", "result"),
    [
        ({"href": B}, {"id": "B", "href": B}),
        ({"href": f"{B}:(version=2)"}, {"id": "B", "href": f"{B}:(version=2)", "version": "2"}),
        (
            {"id": "B", "version": "1.0", "name": "Old"},
            {"id": "B", "version": "1.0", "name": "Old"},
        ),
        ({"href": "https://moved.example/A"}, A | {"href": "https://moved.example/A"}),
        ({"id": "A", "name": "New"}, A | {"name": "New"}),
    ],
)
def test_what_the_patch_says_stays_and_the_same_target_loses_nothing(api, patch, result):
    for url, name in (
        (SERVICES, "serviceSpecification"),
        (CANDIDATES, "serviceSpecification"),
        (RESOURCES, "resourceSpecification"),
    ):
        href = api.create(url, a_service(name="n") | {name: A})["href"]
        assert api.change(href, {name: patch})[name] == result


def test_an_address_of_the_former_version_goes(api):
    pinned = {"id": "A", "version": "1", "href": "https://other.example/A:(version=1)"}
    href = api.create(SERVICES, a_service(serviceSpecification=pinned))["href"]
    changed = api.change(href, {"serviceSpecification": {"version": "2"}})
    assert changed["serviceSpecification"] == {"id": "A", "version": "2"}


@pytest.mark.parametrize(
    ("url", "patch", "result"),
    [
        (R16, {"serviceOrder": {"id": "B"}}, {"id": "B"}),
        (R16, {"serviceOrder": {"href": B}}, {"id": "B", "href": B}),
        (R18, replacing("/serviceOrder/0/id", "B"), {"id": "B"}),
        (V4, replacing("/serviceOrderItem/0/serviceOrderId", "B"), {"id": "B"}),
        (V5, replacing("/serviceOrderItem/0/serviceOrderHref", B), {"id": "B", "href": B}),
    ],
)
def test_so_it_is_with_an_order(api, url, patch, result):
    api.create(
        R18, a_service(id="s", serviceOrder=[linked("A", serviceOrderItemId="1"), linked("C")])
    )
    api.change(f"{url}/s", patch, JSON_PATCH)
    changed, kept = Service.objects.get().document["serviceOrder"]
    changed.pop("@type", None)
    assert (changed, kept) == (result, linked("C"))


def test_a_party_and_a_place_keep_their_role(api):
    party = linked("A", name="Ada", role="customer") | {"@referredType": "Individual"}
    api.create(R18, a_service(id="s", relatedParty=[linked("X", role="user"), party]))
    steps = [{"op": "remove", "path": "/relatedParty/0"}, replacing("/relatedParty/0/id", "B")]
    assert api.change(f"{R18}/s", steps, JSON_PATCH)["relatedParty"] == [
        {"id": "B", "role": "customer"}
    ]
    step = replacing("relatedParty[?(@.role=='customer')].partyOrPartyRole.id", "C")
    api.change(f"{R18}/s", {"relatedParty": [party]})
    assert "Ada" not in str(api.change(f"{V5}/s", step, QUERY_PATCH))
    place = linked("A", role="site", city="Leeds") | {"@type": "GeographicAddress"}
    href = api.create(V4_RESOURCES, {"name": "n", "place": place})["href"]
    assert api.change(href, {"place": {"id": "B"}})["place"] == {"id": "B", "role": "site"}


def test_what_is_said_of_the_relation_stays(api):
    period = {"validFor": {"startDateTime": "2025-01-01T00:00:00.000Z"}}
    party, relation = {"role": "user", **period}, {"relationshipType": "needs", "minQuantity": 2}
    href = specify(api, relatedParty=[A | party], serviceSpecRelationship=[A | relation])["href"]
    steps = [
        replacing(f"/{name}/0/id", "B") for name in ("relatedParty", "serviceSpecRelationship")
    ]
    changed = api.change(href, steps, JSON_PATCH)
    assert changed["relatedParty"] == [{"id": "B", **party}]
    assert changed["serviceSpecRelationship"] == [{"id": "B", **relation}]


def test_a_copy_does_not_overwrite_its_new_target(api):
    api.create(RESOURCES, {"id": "B", "category": "Card"})
    href = api.create(RESOURCES, {"supportingResource": [{"category": "Port"}]})["href"]
    changed = api.change(href, replacing("/supportingResource/0/id", "B"), JSON_PATCH)
    assert changed["supportingResource"] == [{"id": "B"}]
    assert api.read(f"{RESOURCES}/B")["category"] == "Card"


def test_what_is_no_reference_is_merged_as_the_rfc_says(api):
    place = {"id": "P1", "role": "site", "name": "Depot"}
    href = api.create(SERVICES, a_service(contract=A, place=[place]))["href"]
    assert api.change(href, {"contract": {"id": "B"}})["contract"] == A | {"id": "B"}
    step = {"op": "add", "path": "/place/0/href", "value": "https://maps.example/at"}
    assert api.change(href, step, JSON_PATCH)["place"] == [place | {"href": step["value"]}]


def test_the_editor_leaves_nothing_either(api, pages_as):
    copy = linked("A", category="Port")
    api.create(SERVICES, a_service(id="s", serviceOrder=[linked("A")], supportingResource=[copy]))
    form = EditorForm(pages_as("admin"), page_of("service", "s", "edit"))
    assert form.submit({"f.serviceOrder.0.id": "B", "f.supportingResource.0.id": "B"}) is None
    saved = api.read(f"{SERVICES}/s")
    assert saved["serviceOrder"] == saved["supportingResource"] == [{"id": "B"}]


@pytest.mark.parametrize(("before", "after"), [({}, {"id": "P1"}), ({"id": "P1"}, {})])
def test_an_address_stays_when_the_editor_gives_or_takes_its_id(api, pages_as, before, after):
    address = {"role": "site", "name": "Depot", "streetName": "Mill Lane"}
    api.create(V4, a_service(id="s", place=[address | before]))
    form = EditorForm(pages_as("admin"), page_of("service", "s", "edit"))
    assert form.submit({"f.place.0.id": after.get("id", "")}) is None
    assert api.read(f"{SERVICES}/s")["place"] == [address | after]


def test_a_peer_is_sent_the_whole_of_the_new_reference():
    before, after = (
        {"serviceSpecification": A},
        {"serviceSpecification": {"id": "B", "version": "1.0"}},
    )
    patch = _merge_patch(before, after)
    assert merge({}, patch) == merge(before, patch) == after
