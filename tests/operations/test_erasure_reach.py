"""An erasure reaches what served the party, and spares what is someone else's."""

import pytest
from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.auth.models import User

from access.models import Token
from activation import managing
from activation.models import Operation
from core.changes import feed
from core.errors import Invalid
from hub import worker as deliveries
from hub.models import Subscription
from tests.activation.asking import ACTIVATED, mark
from tests.clients import RESOURCES, SERVICES, a_service, body_of, note, party
from tests.inventory.specifications import having
from tests.jobs.asking import SERVICE_API, Jobs
from tests.operations.erasing import (
    BOB,
    ENDED,
    HOME,
    ZOE,
    erase,
    erased,
    hers,
    on,
    on_resource,
    related_to,
)
from tests.stored import places_of


def inside(id):
    return {"resourceRelationship": [{"relationshipType": "isContainedIn", "resource": {"id": id}}]}


class TestWhatIsSomeoneElses:
    def test_a_site_whose_equipment_serves_another_stays(self, api):
        site = [{"role": "site", "place": {"id": "west", "name": "Westgate Exchange"}}]
        switch = {"id": "switch", "name": "Westgate Exchange switch", "place": site}
        switch["resourceCharacteristic"] = [{"name": "status", "value": "Installed"}]
        switch = api.create(RESOURCES, switch)
        api.create(RESOURCES, {"id": "router", "place": site})
        api.create(RESOURCES, {"id": "port", **inside("router")})
        api.create(SERVICES, a_service(relatedParty=[BOB], **on_resource("port")))
        ends = [*HOME, {"role": "A-end", **site[0]["place"]}]
        line = hers("line", place=ends, note=[note("Installed")], **on_resource("switch"))
        api.create(SERVICES, line), erased(api)
        assert api.read(switch["href"]) == switch

    @pytest.mark.parametrize("is_shared", [True, False])
    def test_equipment_that_names_her_keeps_a_namesake(self, api, is_shared):
        named = [ZOE | {"role": "technician"}, ZOE | {"id": "C3", "role": "contact"}]
        olt = api.create(RESOURCES, {"id": "olt", "relatedParty": named, "name": "At 1 Zstreet"})
        api.create(SERVICES, a_service(relatedParty=[BOB], **on_resource(*["olt"] * is_shared)))
        api.create(SERVICES, hers("line", place=HOME)), erased(api)
        after = api.read(olt["href"])
        assert after["relatedParty"][1] == olt["relatedParty"][1]
        assert after["name"] == ("At 1 Zstreet" if is_shared else "At [erased]")

    @pytest.mark.parametrize(("how", "has_gone"), [("contains", False), ("reliesOn", True)])
    def test_what_went_on_to_serve_another_keeps_his_data(self, api, how, has_gone):
        url = api.create(SERVICES, a_service(id="part", place=HOME))["href"]
        using = {"serviceRelationship": [{"relationshipType": how, "service": {"id": "part"}}]}
        api.create(SERVICES, hers("line", place=HOME, **using))
        his = api.create(SERVICES, a_service(relatedParty=[BOB], **using))
        if has_gone:
            assert api.delete(his["href"]).status_code == 204
        part = api.change(url, ENDED | {"name": "Bob's", "place": None, "note": [note("Owes")]})
        erased(api), erased(api)
        assert (api.read(url), places_of("Zstreet")) == (part, [])

    def test_a_namesake_who_refers_to_her_service_keeps_his_name(self, api):
        api.create(SERVICES, hers("line"))
        namesake = {"relatedParty": [ZOE | {"id": "C2"}], "name": f"Line of {ZOE['name']}"}
        his = api.create(SERVICES, a_service(**namesake, **related_to({"id": "line"})))
        erased(api)
        assert api.read(his["href"]) == his

    def test_a_longer_name_her_town_and_her_segment_stay(self, api):
        ann = party("C1", "Ann Smith") | {"city": "Newcastle", "segment": "Residential"}
        town = [{"id": "p", "role": "site", "name": "1 High St, Newcastle"}]
        olt = api.create(RESOURCES, {"id": "olt", "name": "Newcastle Central", "place": town})
        home = [{"id": "h", "role": "home", "city": "Newcastle", "streetName": "Central"}]
        api.create(SERVICES, hers("line", relatedParty=[ann], place=home, **on_resource("olt")))
        other = {"description": "Residential: Ann Smithson, care of Ann Smith", "place": town}
        api.create(SERVICES, a_service(id="his", relatedParty=[BOB, ann | {"role": "x"}], **other))
        api.change(f"{SERVICES}/his", {"relatedParty": [BOB]})
        erased(api)
        his = api.read(f"{SERVICES}/his")
        assert his["description"] == "Residential: Ann Smithson, care of [erased]"
        assert (his["place"], api.read(olt["href"])) == (town, olt)

    @pytest.mark.parametrize("parties", [{"relatedParty": [BOB]}, {}])
    def test_the_next_owners_copy_of_her_former_line_stays(self, api, parties):
        api.create(SERVICES, hers("line", "active", place=HOME))
        api.change(f"{SERVICES}/line", {"relatedParty": [BOB]})
        copy = {"id": "line", "name": "Bob's", "place": HOME} | parties
        bundle = api.create(SERVICES, a_service(relatedParty=[BOB], supportingService=[copy]))
        erased(api)
        assert api.read(bundle["href"]) == bundle

    def test_the_next_owners_line_still_agrees_with_the_network(self, api, target, work):
        target(call={"body": '{"v": {{ characteristic.vlan }}}'})
        api.post(ACTIVATED, hers("line", "active", **having(vlan=7))), work()
        api.change(f"{SERVICES}/line", {"relatedParty": [BOB]})
        erased(api), api.change(f"{SERVICES}/line", {"name": "n"})
        assert (mark(), places_of("Zmarker")) == ("", [])

    @pytest.mark.parametrize(
        "parties",
        [
            [BOB | {"role": "Subscriber"}, ZOE | {"role": "contact"}],
            [BOB | {"role": "Kunde"}, ZOE | {"role": "installer"}],
            [ZOE | {"role": "installer"}],
        ],
    )
    def test_a_service_that_she_only_helped_with_stays(self, api, parties):
        api.create(SERVICES, hers("line", relatedParty=parties, place=HOME))
        erased(api)
        assert (api.read(f"{SERVICES}/line")["place"], places_of("Zmarker")) == (HOME, [])

    def test_a_file_that_shares_only_a_common_value_or_a_short_id_stays(self, api):
        common = having(profile="default", rate=1000000)
        api.create(SERVICES, hers("2", relatedParty=[ZOE | {"id": "1"}], **common))
        api.create(SERVICES, a_service(id="his", relatedParty=[BOB], **common))
        job = Jobs(api).attempt("id,name,description,x\n1,default,1000000,2\n", name="a.csv")
        erased(api, "1")
        assert Jobs(api).file(job)


class TestWhatServedHer:
    def build(self, api, state):
        ont = {"id": "ont", "name": "ONT of Zoë Zmarker", "place": HOME, "serialNumber": "SN123456"}
        api.create(RESOURCES, ont | {"description": "At 1 Zstreet"})
        drop = a_service(id="drop", state=state, name="ZMARKER, Z.", **on_resource("ont"))
        api.create(SERVICES, drop | having(imsi="001010004711", ont="SN123456") | {"place": HOME})
        access = a_service(id="access", state=state, note=[note("Znote")], **on("drop"))
        api.create(SERVICES, access), api.create(SERVICES, hers("line", place=HOME, **on("access")))

    MARKERS = "Zmarker", "Zstreet", "zplace", "001010004711", "Znote"

    def test_it_is_erased_at_any_depth_but_for_the_equipment_itself(self, api):
        self.build(api, "terminated")
        assert "inUse" not in erased(api)
        assert places_of(*self.MARKERS) == []
        assert api.read(f"{RESOURCES}/ont")["serialNumber"] == "SN123456"

    def test_what_is_still_in_use_is_named_and_a_second_erasure_reaches_it(self, api, pages_as):
        self.build(api, "active")
        page = pages_as("admin").post("/admin/operations/erasure/add/", {"partyId": "C1"})
        assert ("still in use" in page.text, "2: access, drop" in page.text) == (True, True)
        assert erased(api)["inUse"] == [{"id": "access"}, {"id": "drop"}]
        assert api.read(f"{SERVICES}/drop")["place"] == HOME
        api.change(f"{SERVICES}/access", ENDED), api.change(f"{SERVICES}/drop", ENDED)
        erased(api)
        assert places_of(*self.MARKERS) == []

    @pytest.mark.parametrize("is_nested", [True, False])
    def test_her_address_goes_whole_from_equipment_with_a_port(self, api, is_nested):
        address = {"id": "zplace-1", "streetNr": "1", "streetName": "Zstreet"}
        place = {"role": "at"} | ({"place": address | {"@type": "X"}} if is_nested else address)
        api.create(RESOURCES, {"id": "ont", "place": [place]})
        api.create(RESOURCES, {"id": "port", **inside("ont")})
        api.create(SERVICES, hers("line", place=[address | {"role": "home"}], **on_resource("ont")))
        erased(api)
        assert places_of("Zstreet", "zplace") == []

    def test_equipment_beneath_what_is_in_use_loses_the_address_of_her_line(self, api):
        api.create(RESOURCES, {"id": "ont", "name": "ONT 1 Zstreet", "place": HOME})
        api.create(SERVICES, a_service(id="access", state="active", **on_resource("ont")))
        api.create(SERVICES, hers("line", place=HOME, **on("access"))), erased(api)
        assert places_of("Zstreet", "zplace") == []

    def test_what_lay_beneath_a_line_that_has_passed_to_another(self, api):
        self.build(api, "terminated")
        moved = {"relatedParty": [BOB], "place": None, "supportingService": None}
        api.change(f"{SERVICES}/line", moved), erased(api)
        assert places_of(*self.MARKERS) == []

    def test_what_served_another_before_her(self, api):
        api.create(SERVICES, a_service(id="access", **ENDED))
        his = api.create(SERVICES, a_service(relatedParty=[BOB], **ENDED, **on("access")))
        api.change(his["href"], {"supportingService": None})
        api.create(SERVICES, hers("line", **on("access")))
        api.change(f"{SERVICES}/access", {"name": "ZMARKER, Z."}), erased(api)
        assert places_of("Zmarker") == []

    def test_what_served_another_too_loses_only_her_traces(self, api):
        trunk = a_service(id="trunk", name="To 1 Zstreet", place=HOME, **ENDED, **having(v=7))
        trunk = api.create(SERVICES, trunk)
        api.create(SERVICES, hers("line", place=HOME, **on("trunk")))
        api.create(SERVICES, a_service(relatedParty=[BOB], **ENDED, **on("trunk")))
        erased(api)
        assert api.read(trunk["href"]) == trunk | {"name": "To [erased]", "place": []}

    @pytest.mark.parametrize("role", ["customer", "user"])
    def test_her_address_leaves_every_attribute_of_her_equipment(self, api, role):
        api.create(SERVICES, hers("line", place=HOME))
        told = {"name": "1 Zstreet", "description": "At 1 Zstreet", "place": HOME}
        told["resourceCharacteristic"] = [{"name": "at", "value": "1 Zstreet"}]
        api.create(RESOURCES, told | {"relatedParty": [ZOE | {"role": role}]})
        erased(api)
        assert places_of("Zstreet", "zplace") == []

    def test_a_lines_states_before_and_after_she_had_it(self, api):
        url = api.create(SERVICES, a_service(state="designed", place=HOME))["href"]
        api.change(url, {"relatedParty": [ZOE], "description": "Zcall", "state": "active"})
        api.change(url, {"relatedParty": None})
        api.change(url, {"description": None, "place": None, "name": "Free"})
        erased(api)
        assert (places_of("Zstreet", "Zcall"), api.read(url)["name"]) == ([], "Free")

    def test_a_copy_by_href_and_one_that_is_only_in_the_history(self, api):
        href = api.create(SERVICES, hers("line"))["href"]
        api.create(SERVICES, a_service(**related_to({"href": href, "description": "Zcopy"})))
        holder = api.create(SERVICES, a_service(supportingService=[{"id": "line", "place": HOME}]))
        api.change(holder["href"], {"supportingService": None})
        erased(api)
        assert places_of("Zcopy", "Zstreet") == []


def test_a_name_within_an_attributes_path_or_a_tokens_log_goes(api, api_as):
    url = api.create(SERVICES, hers("line", extra={"Zkey": 1}))["href"]
    api.change(url, {"extra": {"Zkey": 2}}), api_as("customer", name="Zapp", party="C1")
    tokens = Token.objects.filter(user__username="Zapp")
    LogEntry.objects.log_actions(User.objects.get(username="admin").pk, tokens, CHANGE)
    erased(api)
    assert places_of("Zkey", "Zapp") == []


def test_her_name_goes_from_an_exports_query_in_which_it_is_percent_encoded(api):
    api.create(SERVICES, hers("line"))
    Jobs(api).export("none.json", query="relatedParty.name=Zo%C3%AB%20Zmarker&state=active")
    erased(api)
    assert places_of("Zmarker") == []


def test_an_erased_create_cannot_be_retried(api, target, listener, work, actor):
    target()
    listener.answer = lambda request: 422
    api.post(ACTIVATED, hers("line", "active")), work(), erased(api)
    with pytest.raises(Invalid, match="erased"):
        managing.retry(Operation.objects.get(), actor=actor)


def test_a_listeners_answer_that_comes_afterwards_is_not_kept(api, listener, monkeypatch):
    listener.answer = lambda request: (422, {}, b"cannot take Zmarker")
    api.create(f"{SERVICE_API}/hub", {"callback": listener.url}), api.create(SERVICES, hers("line"))
    send, erasures = deliveries.send, [lambda: erased(api)]

    def send_and_erase(*args):
        attempt = send(*args)
        erasures and erasures.pop()()
        return attempt

    monkeypatch.setattr(deliveries, "send", send_and_erase)
    feed.publish(), deliveries.take_turn(Subscription.objects.get().pk)
    assert (erasures, places_of("Zmarker")) == ([], [])


def test_an_export_that_begins_meanwhile_waits_for_it(api, overlapping):
    api.create(SERVICES, hers("line"))
    content = overlapping(lambda: body_of(erase(api), 201), lambda: Jobs(api).export("all.json"))
    assert (b'"line"' in content, places_of("Zmarker")) == (True, [])
