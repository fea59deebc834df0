"""Lines and equipment that have had more than one customer."""

import pytest

from core.models import Change
from tests.activation.asking import ACTIVATED, LINE, placement
from tests.activation.peers import Peer
from tests.clients import RESOURCES, SERVICES, a_service, note, party, refusal
from tests.inventory.specifications import having, values_of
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
)
from tests.secrets.lines import WORD, a_line, specify_secrets, true_value
from tests.stored import places_of

HIS_HOME = [{"id": "bplace", "name": "9 Bob Road", "role": "home"}]
HIS_NOTE = [note("Bob is on dialysis: repair first")]


@pytest.mark.parametrize("meanwhile", [[ZOE], [BOB, ZOE]], ids=["typo", "joint"])
def test_his_live_line_keeps_the_note_that_it_had_before_her(api, meanwhile):
    his = api.create(SERVICES, a_service(relatedParty=[BOB], place=HIS_HOME, note=HIS_NOTE))
    api.change(his["href"], {"relatedParty": meanwhile})
    api.change(his["href"], {"relatedParty": [BOB]}), erased(api)
    assert api.read(his["href"])["note"] == HIS_NOTE


def test_the_history_of_the_owner_before_her_keeps_his_note(api):
    his = api.create(SERVICES, a_service(relatedParty=[BOB], note=HIS_NOTE))
    api.change(his["href"], {"relatedParty": [ZOE], **ENDED}), erased(api)
    assert places_of("dialysis")


def test_an_ont_that_a_former_customer_had_before_her(api):
    api.create(RESOURCES, {"id": "ont", "place": HIS_HOME})
    api.create(
        SERVICES, a_service(relatedParty=[BOB], place=HIS_HOME, **ENDED, **on_resource("ont"))
    )
    api.change(f"{RESOURCES}/ont", {"place": HOME, "description": "At 1 Zstreet"})
    api.create(SERVICES, hers("line", place=HOME, **on_resource("ont"))), erased(api)
    assert places_of("Zstreet") == []


def test_an_ont_that_has_moved_from_her_home_to_his(api):
    api.create(RESOURCES, {"id": "ont", "place": HOME, "relatedParty": [ZOE | {"role": "user"}]})
    api.create(SERVICES, hers("line", place=HOME, **on_resource("ont")))
    api.change(f"{RESOURCES}/ont", {"place": HIS_HOME, "relatedParty": None})
    api.create(SERVICES, a_service(relatedParty=[BOB], place=HIS_HOME, **on_resource("ont")))
    erased(api)
    assert places_of("Zstreet") == []


def test_an_ont_of_two_tenants_who_are_both_erased(api):
    api.create(RESOURCES, {"id": "ont", "place": HOME})
    api.create(SERVICES, a_service(relatedParty=[BOB], place=HOME, **ENDED, **on_resource("ont")))
    api.create(SERVICES, hers("line", place=HOME, **on_resource("ont")))
    erased(api, "C2"), erased(api), erased(api, "C2")
    assert places_of("Zstreet") == []


def test_a_line_that_lost_its_next_owner_keeps_his_data(api):
    url = api.create(SERVICES, hers("line", "active", place=HOME))["href"]
    api.change(url, {"relatedParty": [BOB], "place": HIS_HOME, "note": HIS_NOTE})
    before = api.change(url, {"relatedParty": None, **ENDED})
    erased(api)
    assert api.read(url) == before


def test_an_access_keeps_its_past_from_when_it_served_him(api):
    url = api.create(SERVICES, a_service(id="access", place=HIS_HOME, note=HIS_NOTE))["href"]
    his = api.create(SERVICES, a_service(relatedParty=[BOB], **on("access")))
    api.change(his["href"], {"supportingService": None})
    api.change(url, {"place": HOME, "note": None})
    api.create(SERVICES, hers("line", place=HOME, **on("access")))
    api.change(url, ENDED), erased(api)
    assert places_of("dialysis")


def test_a_live_line_from_which_she_was_taken_is_named(api):
    api.create(SERVICES, hers("line", "active", place=HOME))
    refusal(erase(api), 409), api.change(f"{SERVICES}/line", {"relatedParty": None})
    assert erased(api)["inUse"] == [{"id": "line"}]
    api.change(f"{SERVICES}/line", ENDED), erased(api)
    assert places_of("Zstreet") == []


def test_a_line_that_was_handed_over_in_two_writes(api):
    line = hers("line", "active", place=HOME, description="Ring 07700900123")
    url = api.create(SERVICES, line)["href"]
    api.change(url, {"relatedParty": [BOB]})
    api.change(url, {"place": HIS_HOME, "description": None}), erased(api)
    assert places_of("Zstreet", "07700900123") == []


def test_what_the_next_owner_still_has_stays_in_his_past_too(api):
    url = api.create(SERVICES, hers("line", "active", place=HOME, **having(vlan=7)))["href"]
    api.change(url, {"relatedParty": [BOB]}), api.change(url, having(vlan=8)), erased(api)
    his = [e.document for e in Change.objects.filter(kind="service").order_by("pk")][1]
    assert (his["place"], values_of(his)) == (HOME, {"vlan": 7})


def test_a_secret_that_was_replaced_after_the_handover_goes(api):
    specify_secrets(api)
    url = api.create(SERVICES, a_line() | {"relatedParty": [ZOE]})["href"]
    api.change(url, {"relatedParty": [BOB]}), api.change(url, having(word="his")), erased(api)
    assert (places_of(WORD), true_value(api)) == ([], "his")


def test_what_lay_beneath_a_reused_access_keeps_his_past_too(api):
    drop = api.create(SERVICES, a_service(id="drop", note=HIS_NOTE))["href"]
    access = api.create(SERVICES, a_service(id="access", **on("drop")))["href"]
    his = api.create(SERVICES, a_service(relatedParty=[BOB], **on("access")))
    api.change(his["href"], {"supportingService": None})
    api.create(SERVICES, hers("line", **on("access")))
    api.change(access, ENDED), api.change(drop, ENDED | {"name": "ZMARKER, Z."}), erased(api)
    assert (bool(places_of("dialysis")), places_of("Zmarker")) == (True, [])


def _second_hand_access(api, **prepared):
    url = api.create(SERVICES, a_service(id="access", place=HIS_HOME))["href"]
    his = api.create(SERVICES, a_service(relatedParty=[BOB], **on("access")))
    api.change(his["href"], {"supportingService": None})
    api.change(url, {"place": HOME, **prepared})
    api.create(SERVICES, hers("line", place=HOME, **on("access")))
    return url


def test_a_reused_access_that_is_in_use_is_listed(api):
    _second_hand_access(api)
    assert erased(api).get("inUse") == [{"id": "access"}]


def test_a_note_from_the_day_before_her_line_goes(api):
    url = _second_hand_access(api, note=[note("Key under the zmat")])
    api.change(url, ENDED), erased(api)
    assert places_of("zmat") == []


def test_an_ont_that_went_through_the_store(api):
    url = api.create(RESOURCES, {"id": "ont", "place": HOME, "description": "At 1 Zstreet"})["href"]
    api.create(SERVICES, hers("line", place=HOME, **on_resource("ont")))
    api.change(url, {"place": None})
    api.change(url, {"place": HIS_HOME, "description": None})
    api.create(SERVICES, a_service(relatedParty=[BOB], place=HIS_HOME, **on_resource("ont")))
    erased(api)
    assert places_of("Zstreet") == []


def test_the_next_owners_live_line_keeps_its_id_at_the_peer(api, target, listener, work):
    target("tmf640", retries=0)
    peer = Peer()
    peer.ids = iter(["02079460123", "second"])
    listener.answer = peer
    (
        api.post(
            ACTIVATED, a_service(id="line", relatedParty=[ZOE], **having(phone="02079460123"))
        ),
        work(),
    )
    api.patch(LINE, {"relatedParty": [BOB], **having(phone="02079460999")}), work()
    erased(api)
    assert placement().remote_id == "02079460123"


def test_a_vacant_line_that_was_prepared_for_her(api):
    url = api.create(SERVICES, a_service(relatedParty=[BOB], place=HIS_HOME))["href"]
    api.change(url, {"relatedParty": None})
    api.change(url, {"place": HOME, "note": [note("Key under the zmat")]})
    api.change(url, {"relatedParty": [ZOE]}), api.change(url, ENDED), erased(api)
    assert (places_of("Zstreet", "zmat"), bool(places_of("9 Bob Road"))) == ([], True)


def test_his_note_from_the_vacancy_stays(api):
    url = api.create(SERVICES, a_service(relatedParty=[BOB], place=HIS_HOME))["href"]
    api.change(url, {"relatedParty": None, "note": [note("Bob owes us the router")]})
    api.change(url, {"relatedParty": [ZOE], "place": HOME, "note": None})
    api.change(url, ENDED), erased(api)
    assert places_of("owes us")


def test_a_description_and_a_secret_that_were_prepared_for_her(api):
    specify_secrets(api)
    url = api.create(SERVICES, a_line(word="bobsword1") | {"relatedParty": [BOB]})["href"]
    api.change(url, {"relatedParty": None})
    api.change(url, {"description": "Ring 07700900123", **having(word=WORD)})
    api.change(url, {"relatedParty": [ZOE]}), api.change(url, ENDED), erased(api)
    assert (places_of("07700900123", WORD), bool(places_of("bobsword1"))) == ([], True)


def test_an_ont_that_has_moved_to_a_namesake_keeps_only_his_notes(api):
    zoe, bob = party("C1", "Zoe Smith"), party("C2", "Bob Smith")
    notes = [note("Mrs Smith has a dog"), note("Bob Smith is on dialysis")]
    url = api.create(RESOURCES, {"id": "ont", "place": HOME, "note": notes[:1]})["href"]
    api.create(SERVICES, hers("line", place=HOME, relatedParty=[zoe], **on_resource("ont")))
    api.change(url, {"place": HIS_HOME, "note": notes})
    api.create(SERVICES, a_service(relatedParty=[bob], place=HIS_HOME, **on_resource("ont")))
    erased(api)
    assert (api.read(url)["note"], places_of("has a dog")) == (notes[1:], [])


@pytest.mark.parametrize("then", ["left", "edited", "deleted"])
def test_his_ended_line_is_no_claim_on_the_access_that_went_on_to_her(api, then):
    url = api.create(SERVICES, a_service(id="access", place=HIS_HOME, note=HIS_NOTE))["href"]
    his = api.create(SERVICES, a_service(relatedParty=[BOB], **on("access")))["href"]
    api.change(his, ENDED)
    api.change(url, {"place": HOME, "note": [note("Key under the zmat")]})
    api.create(SERVICES, hers("line", place=HOME, **on("access")))
    then == "edited" and api.change(his, {"description": "Final bill sent"})
    then == "deleted" and api.delete(his)
    assert erased(api)["inUse"] == [{"id": "access"}]
    api.change(url, ENDED), erased(api)
    assert (places_of("zmat"), bool(places_of("dialysis"))) == ([], True)


@pytest.mark.parametrize("his_end", [ENDED, {"supportingService": None}], ids=["ended", "moved"])
def test_an_access_that_served_him_before_and_after_her_stays(api, his_end):
    url = api.create(SERVICES, a_service(id="access", place=HIS_HOME))["href"]
    his = api.create(SERVICES, a_service(relatedParty=[BOB], **on("access")))["href"]
    api.change(api.create(SERVICES, hers("line", "active", **on("access")))["href"], ENDED)
    api.change(url, {"note": HIS_NOTE}), api.change(his, his_end)
    before = api.change(url, ENDED)
    erased(api)
    assert api.read(url) == before
