"""Writes that cross an operation, and what a pending operation counts for."""

import pytest

from activation import managing
from core.errors import Crossed
from tests.activation.asking import (
    ACTIVATED,
    LINE,
    a_line,
    activate,
    ending,
    mark,
    operation_of,
    outcome,
    record,
)
from tests.clients import RESOURCES, SERVICES, SPECIFICATIONS, a_service, body_of, party, refusal
from tests.inventory.network import on_service, related
from tests.inventory.specifications import declare, fibre, specify, values_of


def test_changes_to_two_characteristics_are_both_kept(api, connected, work, meanwhile, agree):
    connected()
    response = activate(api, speed=500)
    meanwhile(lambda: record(api, contact="Grace"))
    work()
    assert values_of(api.read(LINE)) == {"speed": 500, "vlan": 10, "contact": "Grace", "port": 1}
    assert (ending(api, response), agree()) == (("Completed", "done"), True)


def test_changes_to_two_references_are_both_kept(api, connected, work):
    connected()
    api.patch(LINE, {"relatedParty": [party("1")]})
    api.change(f"{SERVICES}/line", {"relatedParty": [party("2")]})
    work()
    assert [each["id"] for each in api.read(LINE)["relatedParty"]] == ["2", "1"]


def test_a_value_that_both_changed_is_not_overwritten(api, network, connected, work):
    connected()
    response = activate(api, speed=500, vlan=20)
    record(api, speed=300)
    work()
    assert values_of(api.read(LINE)).items() >= {"speed": 300, "vlan": 20}.items()
    assert (network.lines["line"]["speed"], mark()) == (500, "differs")
    assert ending(api, response) == ("InError", "done")
    assert '"speed" was changed meanwhile' in outcome(api, response)[1]
    record(api, speed=500)
    assert mark() == ""


def test_a_conflict_marks_also_a_value_that_no_call_names(api, target, work):
    api.create(SERVICES, a_line())
    target()
    activate(api, speed=500), record(api, speed=300), work()
    assert (values_of(api.read(LINE))["speed"], mark()) == (300, "differs")


def test_a_conflict_over_what_is_not_sent_is_no_difference(api, connected, work):
    connected()
    response = activate(api, contact="Grace")
    record(api, contact="Edith"), work()
    assert (ending(api, response), mark()) == (("InError", "done"), "")


def test_a_new_service_takes_over_the_line_that_a_mere_delete_left(api, connected, work, agree):
    connected(), api.delete(f"{SERVICES}/line")
    api.post(ACTIVATED, a_line()), work()
    assert (values_of(api.read(LINE))["port"], agree()) == (1, True)


def test_the_same_change_on_both_sides_is_no_conflict(api, connected, work, agree):
    connected()
    response = activate(api, state="suspended", speed=500)
    record(api, state="suspended", speed=500), work(), work()
    assert (ending(api, response), agree()) == (("Completed", "done"), True)


def test_a_resume_does_not_revive_what_was_terminated_meanwhile(api, api_as, connected, work):
    connected()
    activate(api, state="suspended"), work()
    response = activate(api_as("agent"), state="active")
    record(api, state="terminated"), work()
    assert (api.read(LINE)["state"], mark()) == ("terminated", "differs")
    assert "since it became terminated meanwhile" in outcome(api, response)[1]
    assert api.read(f"{SERVICES}/line/history")[-1]["actor"] == "admin"


def test_a_retry_keeps_what_has_completed_since(api, network, connected, work, actor, agree):
    connected()
    network.will("refuse")
    failed = activate(api, speed=500)
    work(), activate(api, vlan=20), work()
    managing.retry(operation_of(failed), actor=actor), work()
    assert network.lines["line"].items() >= {"speed": 500, "vlan": 20}.items()
    assert agree()


def test_a_retry_does_not_overwrite_a_later_value(api, network, connected, work, actor):
    connected()
    network.will("refuse")
    failed = activate(api, speed=500)
    work(), activate(api, speed=300), work()
    with pytest.raises(Crossed, match='"speed" was changed meanwhile'):
        managing.retry(operation_of(failed), actor=actor)


class TestWhatIsConfirmedWasSent:
    def confirmation(self, api):
        return api.read(f"{SERVICES}/line/history")[-1].get("confirmation")

    def test_a_move_with_a_change_makes_both_calls(self, api, network, connected, work, agree):
        connected()
        for state, speed in (("suspended", 200), ("active", 300)):
            response = activate(api, state=state, speed=speed)
            work(), work()
            assert (ending(api, response), agree()) == (("Completed", "done"), True)
        paths = [each.path.removeprefix("/lines/line") for each in network.writes]
        assert paths == ["", "/suspend", "/resume", ""]
        assert len({each.headers["idempotency-key"] for each in network.writes}) == 4
        assert self.confirmation(api) == {"target": "olt"}

    def test_one_update_serves_where_there_is_no_call_for_the_move(
        self, api, network, connected, work, agree
    ):
        connected(moves=False)
        activate(api, state="suspended", speed=200), work()
        assert (len(network.writes), agree()) == (1, True)

    def test_half_a_change_is_marked(self, api, network, connected, work):
        connected()
        network.will("answer", "refuse")
        response = activate(api, state="suspended", speed=200)
        work(), work()
        assert "has taken the first part" in outcome(api, response)[1]
        assert (values_of(api.read(LINE))["speed"], mark()) == (100, "differs")

    def test_a_value_that_the_call_leaves_out_is_marked(self, api, connected, work):
        connected().calls.filter(operation="update").update(
            body='{"speed": {{ characteristic.speed }}}'
        )
        response = activate(api, speed=200, vlan=20)
        work()
        assert outcome(api, response)[1].endswith("the network did not get it: vlan.")
        assert (self.confirmation(api), mark()) == (
            {"target": "olt", "notSent": ["vlan"]},
            "differs",
        )
        activate(api, state="terminated"), work()
        assert self.confirmation(api) is None

    def test_a_value_that_the_network_does_not_hold_is_only_recorded(self, api, connected, work):
        connected()
        activate(api, contact="Grace"), work()
        assert (self.confirmation(api), mark()) == (None, "")

    def test_so_is_the_part_of_a_value_that_no_call_names(self, api, target, work):
        api.create(SERVICES, a_line())
        record(api, profile={"down": 1, "up": 1})
        target(call={"path": "/lines/line/{{ characteristic.profile.down }}"})
        for profile, due in (
            ({"down": 1, "up": 2}, None),
            ({"down": 2, "up": 2}, {"target": "olt"}),
        ):
            activate(api, profile=profile), work()
            assert (self.confirmation(api), mark()) == (due, "")

    def test_a_move_without_an_update_call_confirms_only_the_move(self, api, connected, work):
        connected().calls.filter(operation="update").delete()
        activate(api, state="suspended", speed=200), work()
        assert (self.confirmation(api)["notSent"], mark()) == (["speed"], "differs")


class TestMereRecords:
    def test_one_marks_the_service_until_the_two_agree_again(self, api, network, connected):
        connected()
        for patch, due in (
            ({"contact": "Grace"}, ""),
            ({"vlan": 20}, "differs"),
            ({"vlan": "10"}, ""),
        ):
            record(api, **patch)
            assert mark() == due
        body_of(api.delete(f"{SERVICES}/line"), 204)
        assert (mark(), network.listener.received) == ("differs", [])

    def test_one_of_a_service_that_activation_never_met_is_a_fact(self, api, network):
        network.connect()
        api.create(SERVICES, a_line()), record(api, vlan=20)
        assert (mark(), network.listener.received) == ("", [])

    def test_asking_tmf640_for_what_is_recorded_sends_it(self, api, connected, work, agree):
        connected()
        record(api, state="suspended"), activate(api, state="suspended"), work()
        assert agree()

    def test_a_call_that_carries_the_value_ends_the_difference(self, api, connected, work, agree):
        connected()
        record(api, vlan=20)
        activate(api, state="suspended"), work()
        assert mark() == "differs"
        activate(api, speed=200), work()
        assert agree()


class TestReferences:
    @pytest.fixture(autouse=True)
    def _network(self, api, target):
        api.create(RESOURCES, {"id": "port"})
        api.create(
            RESOURCES,
            {"id": "ont", "resourceRelationship": related("reliesOn", "port", "resource")},
        )
        api.create(SERVICES, a_service(id="access"))
        target()

    def test_what_a_pending_create_names_cannot_be_deleted(self, api, api_as, actor):
        on_both = {"supportingResource": [{"id": "ont"}], "supportingService": [{"id": "access"}]}
        response = api.post(ACTIVATED, {"id": "line", **on_both})
        for url in (
            f"{RESOURCES}/ont",
            f"{RESOURCES}/port",
            f"{SERVICES}/access",
            f"{ACTIVATED}/access",
        ):
            assert 'service "line" is being activated' in refusal(api.delete(url), 409)
        narrow = api_as("integrator", filters=["service:serviceType=Other"])
        assert "line" not in refusal(narrow.delete(f"{RESOURCES}/ont"), 409)
        managing.cancel(operation_of(response), actor=actor)
        body_of(api.delete(f"{RESOURCES}/ont"), 204)

    def test_nor_what_a_pending_revival_rests_on(self, api):
        api.create(
            SERVICES, a_service(id="line", state="terminated", supportingResource=[{"id": "ont"}])
        )
        activate(api, state="active")
        refusal(api.delete(f"{RESOURCES}/port"), 409)

    def test_nor_the_version_that_it_is_bound_to(self, api, work):
        specify(api, declare("vlan", "integer"))
        api.post(ACTIVATED, fibre(vlan=1) | {"id": "line"})
        assert "is being activated" in refusal(api.delete(f"{SPECIFICATIONS}/fibre"), 409)
        api.change(f"{SPECIFICATIONS}/fibre", {"lifecycleStatus": "Retired"})
        refusal(api.patch(f"{SPECIFICATIONS}/fibre", {"lifecycleStatus": "Obsolete"}), 409)
        work()
        assert api.read(LINE)["state"] == "active"

    def test_nothing_comes_to_rest_on_a_pending_delete(self, api, work):
        api.create(SERVICES, on_service("ended", "access") | {"state": "terminated"})
        api.create(SERVICES, a_service(id="other"))
        response = api.delete(f"{ACTIVATED}/access")
        for refused in (
            api.post(SERVICES, on_service("new", "access")),
            api.post(ACTIVATED, on_service("new", "access")),
            api.post(SERVICES, on_service("new", "ended")),
            api.patch(f"{SERVICES}/ended", {"state": "active"}),
            api.patch(f"{SERVICES}/other", {"supportingService": [{"id": "access"}]}),
        ):
            assert refusal(refused, 409) == 'service "access", on which it rests, is being deleted'
        api.create(SERVICES, on_service("unrelated", "other"))
        work()
        assert ending(api, response) == ("Completed", "done")

    @pytest.mark.parametrize("is_reversed", [False, True])
    def test_of_a_create_and_a_delete_at_once_the_second_is_refused(
        self, api, overlapping, is_reversed
    ):
        writes = [
            lambda: api.post(ACTIVATED, on_service("new", "access")),
            lambda: api.delete(f"{ACTIVATED}/access"),
        ]
        refusal(overlapping(*writes[:: -1 if is_reversed else 1]), 409)
