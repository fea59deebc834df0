"""Spaces alone do not stand for a mandatory attribute."""

import pytest

from tests.clients import (
    CANDIDATES,
    CATALOG_API,
    CATALOGS,
    CATEGORIES,
    RESOURCES,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    party,
    refusal,
)
from tests.editions.documents import R16, V4_RESOURCES
from tests.inventory.specifications import fibre, having
from tests.jobs.asking import Jobs

BLANK = "is mandatory, and has only spaces"


@pytest.mark.parametrize(
    "url", [CATALOGS, CATEGORIES, CANDIDATES, SPECIFICATIONS, R16, V4_RESOURCES]
)
def test_a_new_name_of_only_spaces_is_refused(api, url):
    document = {"relatedParty": [party("C1")]}
    assert refusal(api.post(url, document | {"name": " \t\u00a0"})) == f"name: {BLANK}"
    href = api.create(url, document | {"name": " a "})["href"]
    assert refusal(api.patch(href, {"name": " "})) == f"name: {BLANK}"


def test_so_is_any_other_mandatory_text_and_no_optional_one(api):
    message = refusal(api.post(SERVICES, a_service(**having(**{" ": 1}))))
    assert message == f"serviceCharacteristic[0].name: {BLANK}"
    api.create(
        SERVICES, a_service(name=" ", relatedParty=[party("C1") | {"href": " "}], **having(a=" "))
    )
    api.create(RESOURCES, {"name": " "})


def test_an_import_warns_and_what_is_stored_stays_patchable(api):
    document = {"id": "fibre", "name": " ", "lifecycleStatus": "Launched"}
    [problem] = Jobs(api).load([document], CATALOG_API, path="/serviceSpecification")["problem"]
    assert (problem["severity"], problem["cause"]) == ("warning", BLANK)
    api.create(SERVICES, fibre())
    href = f"{SPECIFICATIONS}/fibre"
    assert api.change(href, {"version": "2.0", "name": " "})["name"] == " "
    assert api.read(f"{href}?version=1.0")["name"] == " "
    assert refusal(api.patch(href, {"name": None})) == "name: is mandatory"
