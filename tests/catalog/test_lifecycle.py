import pytest

from tests.clients import (
    CANDIDATES,
    CATALOGS,
    CATEGORIES,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    body_of,
    refusal,
)

ARROWS = {
    "In Study": ["In Design"],
    "In Design": ["In Test"],
    "In Test": ["Active", "Rejected"],
    "Active": ["Launched", "Retired"],
    "Launched": ["Retired"],
    "Retired": ["Obsolete"],
    "Obsolete": [],
    "Rejected": [],
}


@pytest.mark.parametrize("old", ARROWS)
def test_a_listed_status_moves_only_along_the_arrows(api, old):
    for new in {*ARROWS, "Provisional"} - {old}:
        href = api.create(SPECIFICATIONS, {"name": "Fibre", "lifecycleStatus": old})["href"]
        response = api.patch(href, {"lifecycleStatus": new.upper()})
        if new in ARROWS[old]:
            assert body_of(response, 200)["lifecycleStatus"] == new
        else:
            assert refusal(response, 409).endswith(", ".join(ARROWS[old]) or "it is final")


@pytest.mark.parametrize("url", [CATALOGS, CATEGORIES, CANDIDATES, SPECIFICATIONS])
def test_an_unlisted_status_is_kept_and_may_move_to_any(api, url):
    created = api.create(url, {"name": "Fibre", "lifecycleStatus": "Provisional"})
    assert created["lifecycleStatus"] == "Provisional"
    api.change(created["href"], {"lifecycleStatus": "Launched"})
    refusal(api.patch(created["href"], {"lifecycleStatus": "In Study"}), 409)
    assert "cannot be removed" in refusal(api.patch(created["href"], {"lifecycleStatus": None}))


@pytest.mark.parametrize("service_comes_first", [False, True])
def test_a_version_ends_only_when_no_unterminated_service_uses_it(api, service_comes_first):
    steps = [
        (SPECIFICATIONS, {"id": "s", "name": "Fibre", "lifecycleStatus": "Launched"}),
        (SERVICES, a_service(id="line", serviceSpecification={"id": "s"})),
    ]
    for step in reversed(steps) if service_comes_first else steps:
        api.create(*step)
    api.create(SPECIFICATIONS, {"id": "s", "name": "Unused", "version": "0.9"})
    body_of(api.delete(f"{SPECIFICATIONS}/s?version=0.9"), 204)
    href = api.change(f"{SPECIFICATIONS}/s", {"lifecycleStatus": "Retired"})["href"]
    for response in (api.patch(href, {"lifecycleStatus": "Obsolete"}), api.delete(href)):
        assert refusal(response, 409).endswith('use "s" version "1.0", such as "line"')
    api.change(f"{SERVICES}/line", {"state": "terminated"})
    api.change(href, {"lifecycleStatus": "Obsolete"})
    assert "is Obsolete" in refusal(api.patch(f"{SERVICES}/line", {"state": "active"}))
    body_of(api.delete(href), 204)


def test_the_refusal_names_no_service_to_those_who_may_see_none(api, api_as):
    href = api.create(SPECIFICATIONS, {"id": "s", "name": "Fibre"})["href"]
    api.create(SERVICES, a_service(id="line", serviceSpecification={"id": "s"}))
    assert "line" not in refusal(api_as("catalog-manager").delete(href), 409)


def test_a_delete_waits_for_a_service_that_is_being_created(api, overlapping):
    href = api.create(SPECIFICATIONS, {"id": "s", "name": "Fibre"})["href"]
    service = a_service(serviceSpecification={"id": "s"})
    refusal(overlapping(lambda: api.create(SERVICES, service), lambda: api.delete(href)), 409)


def test_a_service_that_waits_for_a_retirement_is_refused(api, overlapping):
    href = api.create(SPECIFICATIONS, {"id": "s", "name": "F", "lifecycleStatus": "Active"})["href"]
    response = overlapping(
        lambda: api.change(href, {"lifecycleStatus": "Retired"}),
        lambda: api.post(SERVICES, a_service(serviceSpecification={"id": "s"})),
    )
    assert "is Retired" in refusal(response)


def test_a_service_that_waits_for_a_rename_finds_the_version_that_was_kept(api, overlapping):
    href = api.create(SPECIFICATIONS, {"id": "s", "name": "Fibre"})["href"]
    service = a_service(serviceSpecification={"id": "s", "version": "1.0"})
    api.create(SERVICES, service)
    response = overlapping(
        lambda: api.change(href, {"version": "2.0"}), lambda: api.post(SERVICES, service)
    )
    assert response.status_code == 201
