from itertools import permutations

import pytest

from core.models import Link
from tests.clients import (
    JSON_PATCH,
    SERVICES,
    SHARED_SERVICES,
    a_service,
    body_of,
    characteristics,
    note,
    party,
    refusal,
)
from tests.suite import EntitySuite

ALLOWED_MOVES = {
    "feasibilityChecked": "designed reserved inactive active",
    "designed": "reserved inactive active",
    "reserved": "designed inactive active",
    "inactive": "active terminated",
    "active": "inactive suspended terminated",
    "suspended": "active inactive terminated",
    "terminated": "active",
}


class TestService(EntitySuite):
    url = SERVICES
    minimal = a_service()
    defaults = {"@type": "Service", "@baseType": "Service", "hasStarted": False, "isStateful": True}


def test_the_dates_default_to_the_time_of_creation_and_outlast_a_put(api):
    created = api.create(SERVICES, a_service())
    assert created["serviceDate"] == created["startDate"] > "2025"
    assert body_of(api.put(created["href"], a_service()), 200) == created


def test_state_and_specification_are_mandatory(api):
    message = refusal(api.post(SERVICES, {"serviceSpecification": {"href": "spec/1"}}))
    assert message == "state: is mandatory; serviceSpecification.id: is mandatory"


@pytest.mark.parametrize(
    ("attribute", "element", "missing", "in_both_editions"),
    [
        ("serviceOrder", {"serviceOrderItemId": "1"}, "id", False),
        ("relatedParty", {"role": "user"}, "id", True),
        ("relatedParty", {"id": "1"}, "role", False),
        ("serviceRelationship", {"service": {"id": "1"}}, "relationshipType", True),
        ("serviceRelationship", {"relationshipType": "reliesOn"}, "service.id", True),
        ("supportingService", {}, "id", True),
        ("supportingResource", {"name": "port"}, "id", True),
        ("note", note("x") | {"author": None}, "author", True),
        ("note", {"author": "Ada", "text": "x"}, "date", True),
        ("note", note(""), "text", True),
        ("place", {"role": "site"}, "id", False),
        ("place", {"id": "1"}, "role", True),
        ("serviceCharacteristic", {"valueType": "integer", "value": 1}, "name", True),
        ("serviceCharacteristic", {"name": "vlan", "value": 1}, "valueType", False),
        ("serviceCharacteristic", {"name": "vlan", "valueType": "integer"}, "value", True),
    ],
)
def test_sub_resources_have_mandatory_attributes(
    api, attribute, element, missing, in_both_editions
):
    document = a_service(**{attribute: [element]})
    assert refusal(api.post(SERVICES, document)).startswith(f"{attribute}[0].{missing}")
    assert api.post(SHARED_SERVICES, document).status_code == (400 if in_both_editions else 201)


def test_a_patch_answers_only_for_what_it_brings(api):
    api.create(SHARED_SERVICES, a_service(id="s", relatedParty=[{"id": "1"}]))
    api.change(f"{SERVICES}/s", {"name": "renamed"})
    operation = {"op": "add", "path": "/relatedParty/-", "value": {"id": "2"}}
    response = api.patch(f"{SERVICES}/s", operation, JSON_PATCH)
    assert refusal(response) == "relatedParty[1].role: is mandatory"


def test_wrong_and_missing_attributes_are_told_together(api):
    message = refusal(api.post(SERVICES, {"state": "on", "endDate": "31/12/2025", "note": "x"}))
    assert message.split("; use")[0] == 'state: "on" is not allowed'
    assert 'endDate: "31/12/2025" is not a date' in message
    assert "note: must be an array" in message
    assert "serviceSpecification.id: is mandatory" in message


def test_r18_5_has_numeric_error_codes_and_the_shared_path_has_text(api):
    assert api.post(SERVICES, {}).body["code"] == 40002
    assert api.post(SHARED_SERVICES, {}).body["code"] == "40002"


def test_every_base_path_shows_the_same_service_under_its_own_href(api):
    api.create(SERVICES, a_service(id="s"))
    for url in (SERVICES, SHARED_SERVICES, "/tmf-api/serviceInventory/v3/service"):
        assert api.read(f"{url}/s")["href"] == f"http://testserver{url}/s"


def test_enumerations_and_start_mode_are_normalised(api):
    created = api.create(SERVICES, a_service(state="FEASIBILITYCHECKED", startMode=1))
    assert (created["state"], created["startMode"]) == ("feasibilityChecked", "1")


def test_what_the_standards_samples_send_is_accepted(api):
    sent = {
        "category": "CFS",
        "description": "",
        "supportingResource": [{"href": "csp.example:8080/resource/GenInfra 1"}],
    }
    created = api.create(SERVICES, a_service(**sent, endDate=""))
    assert created.items() >= sent.items()
    assert "endDate" not in created


def test_characteristic_is_another_name_for_service_characteristic(api):
    created = api.create(SERVICES, a_service(id="s", characteristic=characteristics(vlan=10)))
    assert created["serviceCharacteristic"] == characteristics(vlan=10)
    patched = api.change(created["href"], {"characteristic": characteristics(vlan=20)})
    assert patched["serviceCharacteristic"] == characteristics(vlan=20)
    assert "characteristic" not in patched
    assert api.ids(f"{SERVICES}?characteristic.value=20") == ["s"]
    both = a_service(characteristic=characteristics(a=1), serviceCharacteristic=[])
    assert "send only one" in refusal(api.post(SERVICES, both))


def test_relationships_cannot_be_patched_and_outlast_a_put(api):
    related = [{"relationshipType": "reliesOn", "service": {"id": "other"}}]
    href = api.create(SERVICES, a_service(serviceRelationship=related))["href"]
    message = refusal(api.patch(href, {"serviceRelationship": []}))
    assert message.startswith("serviceRelationship: cannot be changed")
    api.change(href, {"serviceRelationship": related})
    assert body_of(api.put(href, a_service()), 200)["serviceRelationship"] == related


@pytest.mark.parametrize(("old", "new"), list(permutations(ALLOWED_MOVES, 2)))
def test_the_state_moves_only_along_the_lifecycle(api, old, new):
    href = api.create(SERVICES, a_service(state=old))["href"]
    allowed = ALLOWED_MOVES[old].split()
    response = api.patch(href, {"state": new})
    if new not in allowed:
        assert refusal(response, 409).endswith(", ".join(allowed))
    assert api.read(href)["state"] == (new if new in allowed else old)


def test_links_follow_the_document(api):
    def links():
        return set(Link.objects.values_list("relation", "target_id", "dependency", "form"))

    document = a_service(
        relatedParty=[party("456"), party("456", role="payer")],
        supportingResource=[{"href": "https://oss.example/resource/port%2F1?fields=none"}],
        serviceRelationship=[{"relationshipType": "Composed Of", "service": {"id": "part"}}],
    )
    href = api.create(SERVICES, document)["href"]
    unchanged = {
        ("serviceSpecification", "held-elsewhere", "", "id"),
        ("supportingResource", "port/1", "needs", "href"),
        ("serviceRelationship.service", "part", "carries", "id"),
    }
    assert links() == unchanged | {("relatedParty", "456", "", "id")}
    api.change(href, {"relatedParty": [party("789")]})
    assert links() == unchanged | {("relatedParty", "789", "", "id")}
    api.delete(href)
    assert links() == set()
