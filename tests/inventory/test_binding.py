"""Which version of its specification governs a service, and what an old service may still do."""

import pytest

from core import actions
from inventory.kinds import SERVICE
from tests.clients import SERVICES, SPECIFICATIONS, body_of, refusal
from tests.inventory.specifications import declare, fibre, having, specify, values_of


def version_of(service):
    return service["serviceSpecification"].get("version")


@pytest.mark.parametrize(
    ("statuses", "named", "bound"),
    [
        (["Launched", "Active", "In Design"], None, "2"),
        (["Launched", "Retired", "In Test"], None, "1"),
        (["In Study", "In Test"], None, "2"),
        (["Launched", "Launched", "In Design"], "3", "3"),
        ([], None, None),
        ([], "7", "7"),
    ],
)
def test_the_server_writes_the_governing_version_into_the_reference(api, statuses, named, bound):
    for number, status in enumerate(statuses, start=1):
        specify(api, version=str(number), lifecycleStatus=status)
    assert version_of(api.create(SERVICES, fibre(named))) == bound


def test_a_version_that_is_not_held_is_refused_with_those_that_are(api):
    specify(api)
    assert refusal(api.post(SERVICES, fibre("2.0"))).endswith('no version "2.0"; it has 1.0')


@pytest.mark.parametrize("status", ["Retired", "Obsolete", "Rejected"])
def test_a_withdrawn_version_takes_no_new_services(api, status):
    specify(api, lifecycleStatus=status)
    assert f"is {status} and takes no new services" in refusal(api.post(SERVICES, fibre()))
    specify(api, version="2.0")
    href = api.create(SERVICES, fibre())["href"]
    assert status in refusal(api.patch(href, {"serviceSpecification": {"version": "1.0"}}))


def test_a_service_stays_valid_on_its_version_when_a_stricter_one_comes(api):
    specify(api)
    href = api.create(SERVICES, fibre())["href"]
    specify(api, declare("line", "string", minCardinality=1, configurable=False), version="2.0")
    api.change(f"{SPECIFICATIONS}/fibre?version=1.0", {"lifecycleStatus": "Retired"})
    assert version_of(api.change(href, {"state": "suspended"})) == "1.0"
    assert version_of(body_of(api.put(href, fibre()), 200)) == "1.0"
    upgrade = {"serviceSpecification": {"version": "2.0"}}
    assert '"line" is mandatory' in refusal(api.patch(href, upgrade))
    assert version_of(api.change(href, upgrade | having(line="L1"))) == "2.0"


def test_a_put_without_the_version_changes_nothing(api):
    specify(api)
    created = api.post(SERVICES, fibre())
    assert api.put(created["Location"], fibre())["ETag"] == created["ETag"]


def test_patching_the_id_alone_binds_to_the_other_specification_afresh(api):
    specify(api)
    specify(api, id="copper", version="3.0")
    href = api.create(SERVICES, fibre())["href"]
    assert version_of(api.change(href, {"serviceSpecification": {"id": "copper"}})) == "3.0"


def test_a_patch_is_refused_only_for_the_faults_that_it_brings(api):
    href = api.create(SERVICES, fibre(vlan="old", mtu=1))["href"]
    mandatory = declare("line", "string", minCardinality=1)
    specify(api, declare("vlan", "integer"), declare("mtu", "integer"), mandatory)
    assert version_of(api.change(href, having(mtu=2, vlan="old"))) == "1.0"
    message = refusal(api.patch(href, having(vlan="old", mtu="new")))
    assert message == 'serviceCharacteristic[1].value: "mtu" must be an integer, not "new"'
    for state in ("suspended", "active", "terminated"):
        api.change(href, {"state": state})


def test_an_edit_of_the_specification_counts_at_once(api):
    href = specify(api, declare("vlan", "integer"))["href"]
    refusal(api.post(SERVICES, fibre(vlan="x")))
    api.change(href, {"enforcement": "WARN"})
    assert values_of(api.create(SERVICES, fibre(vlan="x"))) == {"vlan": "x"}


def test_checking_a_batch_costs_the_same_queries_whatever_its_size(api, actor, count_queries):
    specify(api, declare("line", "integer", uniqueAcrossServices=True))
    one, two, many = (
        count_queries(actions.create, SERVICE, [fibre(line=n) for n in numbers], actor=actor)
        for numbers in ([0], [1], range(2, 200))
    )
    assert one >= two == many
