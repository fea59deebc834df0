"""Rights hold at any depth of a document, in the copies that rules make, and in errors."""

from urllib.parse import quote

import pytest
from django.contrib.auth.models import User

from access.models import Restriction
from tests.activation.asking import ACTIVATED, LINE, monitor_url
from tests.clients import (
    CATALOG_API,
    RESOURCES,
    SERVICES,
    a_service,
    body_of,
    characteristics,
    note,
    party,
    refusal,
)
from tests.inventory.specifications import declare, fibre, having, specify
from tests.jobs.asking import RESOURCE_API

OLT = {"id": "olt", "category": "olt", "name": "Zolt", "serialNumber": "Zserial"}
PORT = f"{RESOURCES}/port"


def hiding(api_as, *hidden, kind="service", role="integrator"):
    client = api_as(role, name="masked")
    Restriction.objects.create(
        user=User.objects.get(username="masked"), kind=kind, hidden=list(hidden)
    )
    return client


class TestACopyOfAHiddenRow:
    @pytest.fixture
    def narrow(self, api, api_as):
        api.create(RESOURCES, OLT)
        return api_as("integrator", filters=["resource:category=port"])

    def a_port(self, copy=OLT):
        return {"id": "port", "category": "port", "supportingResource": [copy]}

    def test_one_that_a_filtered_user_gives_by_value_gets_none_of_its_changes(self, api, narrow):
        created = narrow.create(RESOURCES, self.a_port({"id": "olt", "category": "port"}))
        api.change(f"{RESOURCES}/olt", {"resourceCharacteristic": characteristics(snmp="Zlater")})
        assert narrow.read(PORT) == created
        assert "Zlater" not in str(api.read(PORT))

    def test_one_that_another_gave_shows_only_its_id(self, api, narrow):
        api.create(RESOURCES, self.a_port())
        api.change(f"{RESOURCES}/olt", {"Zattribute": "Zlater"})
        assert "Zlater" in str(api.read(PORT))
        for url in (
            PORT,
            RESOURCES,
            f"{PORT}/history",
            f"{PORT}?asOf=2999-01-01",
            f"{RESOURCE_API}/event",
        ):
            text = str(narrow.read(url))
            assert ("'olt'" in text, [e for e in ("Zolt", "Zser", "Zla", "Zat") if e in text]) == (
                True,
                [],
            )
        api.delete(f"{RESOURCES}/olt")
        assert "Zserial" not in str(narrow.read(PORT))

    @pytest.mark.parametrize(
        "query",
        [
            "supportingResource.serialNumber=Zserial",
            "supportingResource.name.regex=^Z",
            "filter=supportingResource[0].serialNumber",
            "filter=" + quote("supportingResource[?(@.id=='olt' && @.category=='olt')]"),
        ],
    )
    def test_no_filter_finds_anything_in_it_until_the_row_is_visible(self, api, narrow, query):
        api.create(RESOURCES, self.a_port())
        assert (api.ids(f"{RESOURCES}?{query}"), narrow.ids(f"{RESOURCES}?{query}")) == (
            ["port"],
            [],
        )
        assert narrow.ids(f"{RESOURCES}?supportingResource.id=olt") == ["port"]
        Restriction.objects.filter(kind="resource").update(filter="category=port,olt")
        assert narrow.ids(f"{RESOURCES}?{query}") == ["port"]

    @pytest.mark.parametrize("sort", ["supportingResource.serialNumber", "supportingResource"])
    def test_it_orders_nothing(self, api, narrow, sort):
        api.create(RESOURCES, self.a_port())
        api.create(RESOURCES, self.a_port(OLT | {"serialNumber": "A"}) | {"id": "second"})
        assert api.ids(f"{RESOURCES}?category=port&sort={sort}") == ["second", "port"]
        assert narrow.ids(f"{RESOURCES}?sort={sort}") == ["port", "second"]

    def test_a_write_keeps_it(self, api, narrow):
        whole = api.create(RESOURCES, self.a_port())["supportingResource"]
        seen = narrow.read(PORT)["supportingResource"]
        narrow.change(PORT, {"supportingResource": [{"id": "elsewhere"}, *seen]})
        assert api.read(PORT)["supportingResource"][1:] == whole

    def test_a_service_holds_a_resource_under_the_resources_rights(self, api, api_as, narrow):
        api.create(SERVICES, a_service(id="s", supportingResource=[OLT]))
        assert narrow.read(f"{SERVICES}/s")["supportingResource"] == [{"id": "olt"}]
        masked = hiding(api_as, "serialNumber", kind="resource")
        assert masked.read(f"{SERVICES}/s")["supportingResource"][0].keys() == {
            "id",
            "category",
            "name",
        }
        assert masked.ids(f"{SERVICES}?supportingResource.serialNumber=Zserial") == []


class TestAMask:
    @pytest.fixture(autouse=True)
    def _nested(self, api):
        inner = {
            "id": "far",
            "note": [note("Znote")],
            "relatedParty": [party("9", "Zother"), party("1")],
        }
        related = [{"relationshipType": "bundled", "service": inner}]
        own = {"category": "CFS", "relatedParty": [party("1")]}
        api.create(
            SERVICES, a_service(id="s", serviceRelationship=related, extra={"deep": [inner]}, **own)
        )

    def test_it_holds_at_any_depth(self, api, api_as):
        customer = api_as("customer", party="1")
        whole = api.read(f"{SERVICES}/s")
        whole["extra"]["deep"][0]["note"].append(note("Zmore"))
        api.put(f"{SERVICES}/s", whole)
        [created] = customer.read(f"{SERVICES}/s/history")
        assert ("'far'" in str(created), "Znote" in str(created), "Zother" in str(created)) == (
            True,
            False,
            False,
        )
        for path in ("serviceRelationship.service", "extra.deep"):
            for test in ("note.text=Znote", "relatedParty.name=Zother"):
                assert api.ids(f"{SERVICES}?{path}.{test}") == ["s"]
                assert customer.ids(f"{SERVICES}?{path}.{test}") == []
            assert customer.ids(f"{SERVICES}?{path}.relatedParty.id=1") == ["s"]

    def test_a_write_keeps_what_it_hides_there_and_cannot_set_it(self, api, api_as):
        writer, url = hiding(api_as, "note"), f"{ACTIVATED}/s"
        [related] = writer.read(url)["serviceRelationship"]
        writer.change(url, {"serviceRelationship": [related | {"relationshipType": "other"}]})
        assert api.read(url)["serviceRelationship"][0]["service"]["note"] == [note("Znote")]
        for id in ("far", "new"):
            added = related | {"service": {"id": id, "note": []}}
            refusal(writer.patch(url, {"serviceRelationship": [added]}), 403)

    def test_a_resources_own_value_is_not_that_of_its_characteristics(self, api, api_as):
        api.create(
            RESOURCES,
            {"id": "port", "value": "Znumber", "resourceCharacteristic": characteristics(a=1)},
        )
        shown = hiding(api_as, "value", kind="resource").read(PORT)
        assert ("value" in shown, shown["resourceCharacteristic"][0]["value"]) == (False, 1)


class TestErrors:
    def test_a_move_to_another_version_quotes_no_hidden_value(self, api, api_as):
        specify(api, declare("plan", "string"))
        api.create(SERVICES, fibre(plan="Zplan") | {"id": "s"})
        specify(api, declare("plan", "integer"), version="2.0")
        move = {"serviceSpecification": {"version": "2.0"}}
        assert "Zplan" in refusal(api.patch(f"{SERVICES}/s", move))
        told = refusal(hiding(api_as, "serviceCharacteristic").patch(f"{SERVICES}/s", move))
        assert told == "a part that your roles do not let you see stands in the way of this change"

    def test_a_schemas_fault_of_the_whole_document_quotes_none(self, api, api_as):
        schema = {"anyOf": [{"required": ["a"]}, {"required": ["b"]}]}
        api.create(f"{CATALOG_API}/jsonSchema", {"location": "here", "schema": schema})
        api.create(SERVICES, a_service(id="s", a=1, b0="Zhidden", **{"@schemaLocation": "here"}))
        assert "Zhidden" in refusal(api.patch(f"{SERVICES}/s", {"a": None}))
        assert "Zhidden" not in refusal(hiding(api_as, "b0").patch(f"{SERVICES}/s", {"a": None}))

    def test_hidden_versions_are_not_listed(self, api, api_as):
        specify(api), specify(api, version="9.9", lifecycleStatus="In Study")
        narrow = api_as("integrator", filters=["serviceSpecification:lifecycleStatus=Launched"])
        assert refusal(narrow.post(SERVICES, fibre("7"))).endswith("it has 1.0")

    def test_a_filtered_users_monitor_names_no_hidden_service(
        self, api, api_as, target, listener, work
    ):
        specify(api, declare("ip", "string", uniqueAcrossServices=True))
        api.create(SERVICES, fibre(ip="a") | {"id": "Zhidden"})
        target(call={"characteristics": "ip = ip"})
        listener.answer = lambda request: (200, {}, {"ip": "a"})
        narrow = api_as("integrator", filters=["service:id=line"])
        response = narrow.post(ACTIVATED, fibre() | {"id": "line"})
        work()
        monitor = narrow.read(monitor_url(response))
        assert ("another service has" in monitor["message"], "Zhidden" in str(monitor)) == (
            True,
            False,
        )

    @pytest.mark.parametrize("status", [422, 503])
    def test_the_networks_words_quote_no_hidden_value(
        self, api, api_as, target, listener, work, status
    ):
        api.create(SERVICES, a_service(id="line", **having(vlan=4011, user="Zuser")))
        target()
        listener.answer = lambda request: (status, {}, b"Zuser is barred on VLAN 4011")
        masked = hiding(api_as, "serviceCharacteristic")
        response = masked.patch(LINE, {"state": "suspended"})
        work()
        assert (
            "*** is barred on VLAN ***"
            in body_of(masked.get(monitor_url(response)), 200)["message"]
        )


def test_a_copy_that_has_only_an_href_is_hidden_like_any_other(api, api_as):
    hidden = api.create(SERVICES, a_service(id="a b", description="Zhidden"))
    copy = {"href": hidden["href"], "description": "Zhidden"}
    related = [{"relationshipType": "x", "service": copy}]
    api.create(SERVICES, a_service(id="line", serviceRelationship=related))
    narrow = api_as("integrator", filters=["service:id=line"])
    found = f"{SERVICES}?serviceRelationship.service.description=Zhidden"
    assert "Zhidden" not in str(narrow.read(f"{SERVICES}/line"))
    assert (len(api.read(found)), narrow.read(found)) == (1, [])
