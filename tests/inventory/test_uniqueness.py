import pytest

from core import actions
from core.errors import Duplicate
from inventory.kinds import SERVICE
from tests.clients import SERVICES, refusal
from tests.inventory.specifications import declare, fibre, having, specify


def unique(value_type="string", **attributes):
    return declare("line", value_type, uniqueAcrossServices=True, **attributes)


@pytest.mark.parametrize(
    ("declared", "first", "same", "other"),
    [
        (unique(), "+447700900123", "+447700900123", "+447700900124"),
        (unique(), "1.0", {"value": "1.0", "alias": "one"}, "1.00"),
        (unique("integer"), 10, "10", 11),
        (unique("integer"), {"value": "10", "alias": ""}, 10, 11),
        (unique(maxCardinality=5), ["a", "b"], ["c", "b"], ["c", "d"]),
        (unique("object"), {"slot": 1, "port": 2}, {"port": 2, "slot": 1}, {"port": 2, "slot": 3}),
        (unique("object"), {}, {}, {"a": None}),
    ],
)
def test_a_unique_value_belongs_to_one_service(api, declared, first, same, other):
    specify(api, declared)
    api.create(SERVICES, fibre(line=first) | {"id": "holder"})
    assert '"line" must be unique, and service "holder"' in refusal(
        api.post(SERVICES, fibre(line=same)), 409
    )
    href = api.create(SERVICES, fibre(line=other, elsewhere=first))["href"]
    refusal(api.patch(href, having(line=same)), 409)


def test_termination_frees_the_value_and_revival_claims_it_again(api):
    specify(api, unique())
    href = api.create(SERVICES, fibre(line="L1"))["href"]
    api.change(href, {"state": "terminated"})
    api.create(SERVICES, fibre(line="L1"))
    api.create(SERVICES, fibre(line="L1", state="terminated"))
    refusal(api.patch(href, {"state": "active"}), 409)


def test_it_holds_across_versions_and_against_older_services_which_stay_writable(api):
    specify(api, declare("line", "string"))
    hrefs = [api.create(SERVICES, fibre(line="L1"))["href"] for _ in range(2)]
    specify(api, unique(), version="2.0")
    refusal(api.post(SERVICES, fibre(line="L1")), 409)
    api.change(hrefs[0], {"state": "suspended"})


def test_another_specification_has_values_of_its_own(api):
    for id in ("fibre", "copper"):
        specify(api, unique(), id=id)
        api.create(SERVICES, fibre(line="L1") | {"serviceSpecification": {"id": id}})
    assert len(api.read(SERVICES)) == 2


def test_it_holds_within_a_batch(api, actor):
    specify(api, unique())
    with pytest.raises(Duplicate) as raised:
        actions.create(SERVICE, [fibre(line=line) for line in "aba"], actor=actor)
    assert [fault.item for fault in raised.value.faults] == [2]


def test_it_holds_against_a_write_that_has_not_committed(api, overlapping):
    specify(api, unique("integer"))
    response = overlapping(
        lambda: api.create(SERVICES, fibre(line=10)), lambda: api.post(SERVICES, fibre(line="10"))
    )
    refusal(response, 409)
