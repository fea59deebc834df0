"""What the catalog says and the first release passed over: findings, or refusals by a setting."""

import pytest

from inventory.audit.runs import run_audit
from inventory.models import Finding
from tests.activation.asking import ACTIVATED
from tests.clients import (
    CANDIDATES,
    CATALOG_API,
    CATEGORIES,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    refusal,
)
from tests.inventory.specifications import declare, fibre, having, specify, values_of
from tests.jobs.asking import Jobs

LOCATION = "https://schemas.example/scale.json"
NAMED = {"@valueSchemaLocation": LOCATION}
GOOD, BAD = {"least": 1}, {"least": "many"}
ENDED = {"validFor": {"endDateTime": "2018-03-12T00:00"}}


def findings(check):
    run_audit()
    return dict(Finding.objects.filter(check_name=check).values_list("entity_id", "message"))


@pytest.fixture
def scale(api):
    schema = {"type": "object", "properties": {"least": {"type": "integer"}}}
    api.create(f"{CATALOG_API}/jsonSchema", {"location": LOCATION, "schema": schema})
    specify(
        api,
        declare("scale", "Scale", **NAMED),
        declare("scales", "Scale", maxCardinality=3, **NAMED),
        declare("key", "Scale", secret=True, **NAMED),
        declare("free", "Scale", **{"@valueSchemaLocation": "not stored"}),
    )


def test_a_value_against_its_schema_is_a_finding(api, scale):
    api.create(SERVICES, fibre(scale=BAD) | {"id": "bad"})
    api.create(SERVICES, fibre(scale=GOOD, scales=[GOOD, GOOD], key=GOOD, free=BAD))
    api.create(
        SERVICES,
        a_service(
            id="own", serviceCharacteristic=[{"name": "n", "valueType": "t", "value": 1, **NAMED}]
        ),
    )
    found = findings("misfit")
    assert found.keys() == {"bad", "own"}
    assert found["bad"].startswith('serviceCharacteristic[0].value.least: "scale" fails the schema')


def test_the_setting_refuses_only_new_such_values(api, scale, settings):
    href = api.create(SERVICES, fibre(scale=BAD))["href"]
    settings.STRICT_VALUE_SCHEMAS = True
    for url in (SERVICES, ACTIVATED):
        assert '"many" is not of type "integer"' in refusal(api.post(url, fibre(scale=BAD)))
    assert refusal(api.post(SERVICES, fibre() | {"scale": BAD})).startswith("scale.least: ")
    assert "value[1].least" in refusal(api.post(SERVICES, fibre(scales=[GOOD, BAD])))
    assert "many" not in refusal(api.post(SERVICES, fibre(key=BAD)))
    assert Jobs(api).attempt([fibre(scale=BAD)])["counts"]["refused"] == 1
    api.change(href, {"state": "suspended"} | having(free=1, scale=BAD))
    refusal(api.patch(href, having(scale={"least": "more"})))


def test_without_the_setting_a_write_does_not_look_for_schemas(api, scale, count_queries):
    api.create(SERVICES, fibre())
    plain, named = (count_queries(api.create, SERVICES, e) for e in (fibre(a=1), fibre(scale=BAD)))
    assert plain == named


def test_an_export_of_a_specification_takes_its_value_schemas(api, scale):
    assert b'"least"' in Jobs(api).export("a.json", CATALOG_API, path="/serviceSpecification/fibre")


@pytest.mark.parametrize(("of_value", "of_characteristic"), [(ENDED, {}), ({}, ENDED)])
def test_a_default_that_has_ended_is_filled_in_and_reported(api, of_value, of_characteristic):
    lasting = {"value": 1, "isDefault": True, "validFor": {"endDateTime": "2999-01-01"}}
    ended = declare(
        "os", "string", {"value": "old", "isDefault": True} | of_value, **of_characteristic
    )
    specify(api, ended, declare("units", "integer", lasting))
    assert values_of(api.create(SERVICES, fibre() | {"id": "late"}))["os"] == "old"
    api.create(SERVICES, fibre() | {"serviceDate": "2017-01-01"})
    api.create(SERVICES, fibre(os="new"))
    found = findings("ended-default")
    assert found.keys() == {"fibre", "late"}
    assert all('the default "old" of "os" ended on 2018-03-12' in each for each in found.values())


@pytest.mark.parametrize("status", ["In Study", "In Design", "In Test"])
def test_a_service_in_use_on_a_draft_is_a_finding(api, status):
    specify(api, lifecycleStatus=status)
    api.create(SERVICES, fibre() | {"id": "early"})
    api.create(SERVICES, fibre(state="designed"))
    assert findings("on-draft") == {
        "early": f'is active on "fibre" version "1.0", which is {status}'
    }


def test_the_setting_refuses_only_a_write_that_brings_that_about(api, settings):
    specify(api), specify(api, version="2.0", lifecycleStatus="In Test")
    early = api.create(SERVICES, fibre("2.0"))["href"]
    settings.STRICT_SPECIFICATION_STATUS = True
    for url in (SERVICES, ACTIVATED):
        assert "is In Test, so a service on it cannot be active" in refusal(
            api.post(url, fibre("2.0"))
        )
    assert Jobs(api).attempt([fibre("2.0")])["counts"]["refused"] == 1
    planned, launched = (
        api.create(SERVICES, e)["href"] for e in (fibre("2.0", "designed"), fibre())
    )
    refusal(api.patch(planned, {"state": "active"}))
    refusal(api.patch(launched, {"serviceSpecification": {"version": "2.0"}}))
    for patch in (
        {"name": "n"},
        {"state": "suspended"},
        {"state": "active"},
        {"state": "terminated"},
    ):
        api.change(early, patch)
    api.change(f"{SPECIFICATIONS}/fibre", {"lifecycleStatus": "Active"})
    api.change(planned, {"state": "active"})


def test_a_draft_candidate_is_in_its_category_and_not_on_offer(api):
    """TMF633 gives each entity a status of its own, and a membership none."""
    api.create(CATEGORIES, {"id": "home", "name": "Home", "lifecycleStatus": "Launched"})
    api.create(CANDIDATES, {"id": "new", "name": "New", "category": [{"id": "home"}]})
    assert [each["id"] for each in api.read(f"{CATEGORIES}/home")["serviceCandidate"]] == ["new"]
    assert api.ids(f"{CANDIDATES}?category.id=home&lifecycleStatus=Launched") == []
