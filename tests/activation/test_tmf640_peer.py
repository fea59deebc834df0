"""The tmf640 driver, against a peer that assigns its own ids and knows no Idempotency-Key."""

import pytest

from activation import managing, resolution
from activation.models import Placement, Target
from tests.activation.asking import (
    ACTIVATED,
    LINE,
    a_line,
    activate,
    ending,
    mark,
    operation_of,
    outcome,
    placement,
    record,
)
from tests.activation.peers import Peer
from tests.clients import SERVICES, a_service, characteristics
from tests.inventory.specifications import values_of


@pytest.fixture
def peer(target, listener):
    target("tmf640")
    listener.answer = Peer()
    return listener.answer


@pytest.mark.parametrize("mode", ["answer", "accept", "lose", "slow", "fail slowly"])
def test_the_peers_id_is_kept_and_used(api, peer, work, mode):
    peer.mode = mode
    created = api.post(ACTIVATED, a_line())
    work(), work(after=2), work(after=30), peer.catch_up(), work(after=2)
    assert (ending(api, created), list(peer.services), len(peer.slow) < 2) == (
        ("Completed", "done"),
        ["1"],
        True,
    )
    activate(api, state="suspended"), work()
    assert [each["state"] for each in (peer.services["1"], api.read(LINE))] == ["suspended"] * 2
    api.delete(LINE), work()
    assert (peer.services, api.read(SERVICES), Placement.objects.count()) == ({}, [], 0)


def test_a_create_that_never_arrived_is_sent_again_only_by_a_person(api, peer, work, actor):
    peer.mode = "slow"
    response = api.post(ACTIVATED, a_line())
    work(), work(after=60), work(after=301)
    assert (ending(api, response), len(peer.slow)) == (("InError", "unknown"), 1)
    peer.mode = "answer"
    again = managing.retry(operation_of(response), actor=actor)
    work(), work(after=301), work(after=3601)
    assert (peer.services, mark()) == ({}, "unknown")
    resolution.declare_not_done(placement(), again, actor=actor)
    managing.retry(operation_of(response), actor=actor), work()
    assert (len(peer.services), placement().remote_id, mark()) == (1, "2", "")


def test_a_twin_is_not_taken_for_ours(api, peer, work, actor):
    peer.mode, peer.overrides = "lose", {"serviceDate": "2020-01-01T00:00:00Z"}
    response = api.post(ACTIVATED, a_line())
    work(), work(after=2)
    assert 'its service "1" may or may not be this one' in outcome(api, response)[1]
    work(after=301)
    again = managing.retry(operation_of(response), actor=actor)
    work(), work(after=301)
    resolution.declare_done(placement(), again, actor=actor, remote_id="1")
    activate(api, state="suspended"), work()
    assert [each["state"] for each in peer.services.values()] == ["suspended"]


def test_our_id_is_not_used_where_it_names_another_service(api, peer, work):
    api.post(ACTIVATED, a_line()), work()
    api.create(SERVICES, a_service(id="1"))
    api.delete(f"{ACTIVATED}/1"), work()
    assert list(peer.services) == ["1"]


def test_nor_where_it_names_a_strangers(api, peer, work, actor):
    api.post(ACTIVATED, a_line()), work()
    peer.services |= {"7": a_service(id="7", name="Stranger"), "8": a_service(id="8", name="Ours")}
    api.create(SERVICES, a_service(id="7", name="Ours"))
    response = api.delete(f"{ACTIVATED}/7")
    work()
    assert (ending(api, response), len(peer.services)) == (("InError", "unknown"), 3)
    resolution.declare_not_done(placement("7"), operation_of(response), actor=actor, remote_id="8")
    api.delete(f"{ACTIVATED}/7"), work()
    assert list(peer.services) == ["1", "7"]


def test_one_that_looks_different_under_our_id_is_not_taken_for_gone(api, peer, work):
    api.post(ACTIVATED, a_line()), work()
    peer.services["old"] = a_service(id="old", name="Before")
    api.create(SERVICES, a_service(id="old", name="Renamed"))
    response = api.delete(f"{ACTIVATED}/old")
    work()
    assert (ending(api, response), mark("old")) == (("InError", "unknown"), "unknown")


def test_an_id_that_agrees_by_chance_proves_nothing(api, peer, work):
    api.post(ACTIVATED, a_line(id="1")), work()
    peer.services["2"], peer.mode = a_service(id="2", name="Stranger"), "lose"
    next(peer.ids)
    api.post(ACTIVATED, a_line(id="2", name="Ours")), work(), work(after=2)
    assert placement("2").remote_id == "3"


def test_a_service_whose_id_was_never_kept_is_found(api, peer, work):
    api.post(ACTIVATED, a_line()), work()
    Placement.objects.all().delete()
    activate(api, state="suspended"), work()
    assert (peer.services["1"]["state"], placement().remote_id) == ("suspended", "1")


def test_references_name_services_as_the_peer_does(api, peer, work, target):
    api.post(ACTIVATED, a_line()), work()
    target("tmf640", name="same peer", position=1)
    api.post(ACTIVATED, {"id": "upper", "supportingService": [{"id": "line"}]}), work()
    assert peer.services["2"]["supportingService"][0]["id"] == "1"
    assert api.read(f"{SERVICES}/upper")["supportingService"] == [{"id": "line"}]


def test_one_peers_id_is_not_used_at_another(api, peer, work, target, new_listener):
    api.post(ACTIVATED, a_line()), work()
    Target.objects.all().delete()
    target("tmf640", url=(other := new_listener()).url)
    activate(api, state="suspended"), work()
    assert [each.path for each in other.received] == ["/service/line"]


def test_the_peers_answer_does_not_overwrite_a_recorded_value(api, peer, work):
    api.post(ACTIVATED, a_line()), work()
    record(api, speed=500), activate(api, state="suspended"), work()
    assert (values_of(api.read(LINE))["speed"], mark()) == (500, "differs")


def test_a_peer_that_leaves_it_in_another_state_is_a_difference(api, peer, work):
    peer.overrides = {"state": "reserved"}
    api.post(ACTIVATED, a_line()), work()
    assert (api.read(LINE)["state"], mark()) == ("active", "differs")


def test_reading_shows_what_was_changed_there(api, peer, work, actor):
    api.post(ACTIVATED, a_line()), work()
    peer.services["1"]["serviceCharacteristic"] = characteristics(speed=200, vlan=10)
    record(api, vlan=20)
    (
        resolution.read_back(placement(), actor=actor),
        resolution.accept_network(placement(), actor=actor),
    )
    assert (values_of(api.read(LINE)), mark()) == ({"speed": 200, "vlan": 10}, "")


def test_an_outcome_that_the_peer_does_not_know_is_unknown_here(api, target, listener, work):
    target("tmf640")
    monitor = {"href": "/monitor/1", "state": "InError", "outcome": "unknown"}
    listener.answer = lambda request: (202 if request.method == "POST" else 200, {}, monitor)
    response = api.post(ACTIVATED, {})
    work(), work(after=2)
    assert ending(api, response) == ("InError", "unknown")
