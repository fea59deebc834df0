"""The values that a specification's characteristics take and refuse."""

import json

import pytest

from tests.clients import SERVICES, SPECIFICATIONS, a_service, characteristics, refusal
from tests.inventory.specifications import declare, fibre, having, specify, values_of

GOLD, SILVER = {"value": "gold"}, {"value": "silver"}
EMBB, URLLC = (
    {"value": {"value": n, "alias": alias}} for n, alias in (("1", "eMBB"), ("2", "uRLLC"))
)


def between(interval):
    return declare("c", "number", {"valueFrom": 1, "valueTo": 10, "rangeInterval": interval})


@pytest.mark.parametrize(
    ("declared", "taken", "refused", "cause"),
    [
        (declare("c", "String"), ["", "a"], [1, True, ["a"]], "must be text"),
        (declare("c", "TEXT"), ["a"], [{}], "must be text"),
        (declare("c", "INTEGER"), [0, "1", -3, 2.0], [1.5, "1.5", "x", True, ""], "an integer"),
        (declare("c", "float"), [0, 1.5, "1e-6"], ["fast", False], "must be a number"),
        (declare("c", "Boolean"), [False, "true"], [0, "yes"], "must be true or false"),
        (declare("c", "date"), ["2025-03-31", "2025-03-31T10:00Z"], ["31/03/2025", 1], "a date"),
        (declare("c", "object"), [{}, {"value": 3}], ["x", []], "must be an object"),
        (declare("c", "array", maxCardinality=1), [[], [1, 2]], ["x", {}], "must be an array"),
        (declare("c", "Port", maxCardinality=1), [1, "x", {}, [1, 2]], [], ""),
        (declare("c", "string", GOLD, SILVER), ["gold"], ["Gold"], 'one of "gold", "silver"'),
        (declare("c", "string", GOLD, SILVER, extensible=True), ["tin"], [1], "must be text"),
        (declare("c", "string", GOLD), ["tin"], [], ""),
        (declare("c", "string", GOLD, extensible=False), ["gold"], ["tin"], 'must be "gold"'),
        (declare("c", "string", extensible=False), ["tin"], [], ""),
        (declare("c", "ENUM", EMBB, URLLC), [1, "2", EMBB["value"]], ["eMBB", 3, True], '"1", "2"'),
        (declare("c", "ARRAY", EMBB, URLLC, maxCardinality=1), [[1, "2"], 1], [[1, 3]], "not 3"),
        (between(None), [1, "10"], [0, 10.5], "at least 1 and at most 10"),
        (between("open"), [1.5], [1, 10], "above 1 and below 10"),
        (between("closedBottom"), [1], [10], "at least 1 and below 10"),
        (between("CLOSEDTOP"), [10], [1], "above 1 and at most 10"),
        (
            declare("c", "integer", {"valueFrom": 68}, {"value": 0}),
            [0, 9000],
            [1],
            "0 or at least 68",
        ),
        (declare("c", "integer", {"valueTo": 5}, extensible=True), [6], [], ""),
        (declare("c", "string", regex="[0-9]{4}"), ["1234"], ["12345", "x"], "matches"),
        (declare("c", "string", regex=r"^\+44"), ["+447700900123"], ["07700"], "matches"),
        (declare("c", "string", regex="(a+)+b"), ["aab"], ["a" * 5000], "matches"),
        (declare("c", "string", {"regex": "v[0-9]"}, GOLD), ["v1", "gold"], ["v"], "matches"),
        (declare("c", "string", regex="Present when (see 3.4"), ["anything"], [], ""),
        (declare("c", "string", GOLD, regex="Conditional:"), ["anything"], [], ""),
        (declare("c", "integer", maxCardinality=2), [1, [1, 2]], [[1, 2, 3]], "at most 2 values"),
        (declare("c", "integer", maxCardinality=2), [], [[1, "x"]], "an integer"),
        (declare("c", "integer", minCardinality=2), [[1, 2, 3]], [1], "at least 2 values, not 1"),
        (declare("c", "any", minCardinality=1), [0, False, ""], [None], "is mandatory"),
        (declare("c", "string", isUnique=True), ["Android", "Android"], [], ""),
    ],
)
def test_values(api, declared, taken, refused, cause):
    specify(api, declared)
    for value in taken:
        assert values_of(api.create(SERVICES, fibre(c=value))) == {"c": value}
    for value in refused:
        message = refusal(api.post(SERVICES, fibre(c=value)))
        assert '"c"' in message
        assert cause in message


def test_a_name_given_twice_counts_as_two_values(api):
    specify(api, declare("c", "integer", maxCardinality=1))
    twice = fibre() | {"serviceCharacteristic": characteristics(c=1) + characteristics(c=2)}
    assert "at most 1 value, not 2" in refusal(api.post(SERVICES, twice))


def test_all_faults_come_in_one_answer(api):
    mandatory = declare("line", "string", minCardinality=1)
    specify(api, declare("vlan", "integer"), declare("tier", "string", GOLD, SILVER), mandatory)
    assert refusal(api.post(SERVICES, fibre(tier="tin", vlan="x"))).split("; ") == [
        'serviceCharacteristic[1].value: "vlan" must be an integer, not "x"',
        'serviceCharacteristic[0].value: "tier" must be one of "gold", "silver", not "tin"',
        'serviceCharacteristic: "line" is mandatory in the states inactive, active, suspended',
    ]


def test_defaults_fill_what_is_missing_at_creation_only(api):
    default = {"isDefault": True}
    specify(
        api,
        declare("tier", "string", SILVER, GOLD | default, minCardinality=1),
        declare("mtu", "integer", {"value": 1500} | default),
        declare("off", "boolean", {"value": False} | default),
        declare("one", "integer", EMBB | default, URLLC | default, maxCardinality=1),
        declare("many", "string", GOLD | default, SILVER | default, maxCardinality=5),
    )
    created = api.create(SERVICES, fibre(mtu=0, unlisted="kept"))
    assert values_of(created) == {
        **{"mtu": 0, "unlisted": "kept", "tier": "gold", "off": False},
        **{"one": EMBB["value"], "many": ["gold", "silver"]},
    }
    assert values_of(api.change(created["href"], having(tier="silver"))) == {"tier": "silver"}


def test_the_minimum_applies_once_the_service_is_provisioned(api):
    specify(api, declare("line", "string", minCardinality=1))
    href = api.create(SERVICES, fibre(state="designed"))["href"]
    api.change(href, {"state": "reserved"})
    for state in ("inactive", "active"):
        assert '"line" is mandatory' in refusal(api.patch(href, {"state": state}))
    api.change(href, {"state": "active"} | having(line="L1"))
    assert '"line" is mandatory' in refusal(api.patch(href, having()))


def test_a_value_that_is_not_configurable_is_fixed_once_the_service_has_been_active(api):
    specify(api, *(declare(name, "integer", configurable=False) for name in ("port", "spare")))
    href = api.create(SERVICES, fibre(state="inactive", port=1))["href"]
    api.change(href, {"state": "active"} | having(port=2))
    api.change(href, {"state": "inactive"})
    for patch in (having(port=3), having(), having(port=2, spare=1)):
        assert "is not configurable" in refusal(api.patch(href, patch))
    api.change(href, having(other=1, port="2"))


def test_every_sample_specification_gives_a_service_with_its_defaults(api, reference_dir):
    files = sorted(reference_dir.glob("samples/openslice/serviceSpecification/*.json"))
    assert files
    for file in files:
        specification = api.create(SPECIFICATIONS, file.read_bytes())
        sent = a_service(state="designed", serviceSpecification={"id": specification["id"]})
        filled = api.create(SERVICES, sent).get("serviceCharacteristic", [])
        assert [each["name"] for each in filled] == [
            declared["name"]
            for declared in json.loads(file.read_bytes())["serviceSpecCharacteristic"]
            if any(e.get("isDefault") for e in declared.get("serviceSpecCharacteristicValue") or [])
        ]
        api.create(SERVICES, sent | {"serviceCharacteristic": filled})


def test_gsmas_template_makes_an_active_slice_and_refuses_a_wrong_value(api, reference_dir):
    template = json.loads(
        (reference_dir / "samples/openslice/serviceSpecification/gst.json").read_bytes()
    )
    api.create(SPECIFICATIONS, template | {"id": "fibre"})
    without_default = {
        declared["name"]: entries[0]["value"]["value"]
        for declared in template["serviceSpecCharacteristic"]
        for entries in [declared.get("serviceSpecCharacteristicValue")]
        if declared.get("minCardinality") and not any(e.get("isDefault") for e in entries)
    }
    message = refusal(api.post(SERVICES, fibre()))
    assert message.count("is mandatory") == len(without_default) == 2
    created = values_of(api.create(SERVICES, fibre(**without_default)))
    assert created["Group communication support"]["value"] == "0"
    wrong = fibre(**without_default, **{"Group communication support": 7})
    assert refusal(api.post(SERVICES, wrong)).endswith(
        '"Group communication support" must be one of "0", "1", "2", "3", not 7'
    )
