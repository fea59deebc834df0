import pytest

from tests.clients import (
    CATALOG_API,
    JSON_PATCH,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    body_of,
    refusal,
)

KINDS = ["serviceCatalog", "serviceCategory", "serviceCandidate", "serviceSpecification"]


def versions(documents):
    return [document["version"] for document in documents]


@pytest.fixture(params=KINDS)
def url(request, api):
    url = f"{CATALOG_API}/{request.param}"
    for version in ("1.9", "1.10", "1.2"):
        api.create(url, {"id": "vs", "name": f"Storage {version}", "version": version})
    return url


def admin_url(url):
    return url.replace(CATALOG_API, "/api/admin/catalogManagement")


def test_the_current_version_is_the_highest_in_natural_order(api, url):
    assert api.read(f"{url}/vs")["version"] == "1.10"
    assert api.read(f"{admin_url(url)}/vs")["version"] == "1.10"
    response = api.get(url)
    assert (versions(response.body), response["X-Total-Count"]) == (["1.10"], "1")
    assert api.read(f"{url}?name=Storage 1.9") == []


@pytest.mark.parametrize(
    "address", [":(version=1.9)", "(Version=1.9)", "?version=1.9", ":(version=1.9)/"]
)
def test_each_spelling_reaches_another_version(api, url, address):
    read = api.read(f"{url}/vs{address}")
    assert read["name"] == "Storage 1.9"
    assert api.read(read["href"]) == read


def test_the_admin_path_lists_every_version(api, url):
    listed = api.read(f"{admin_url(url)}/?id=vs&sort=version")
    assert versions(listed) == ["1.2", "1.9", "1.10"]
    assert [api.read(each["href"]) for each in listed] == listed
    assert versions(api.read(f"{admin_url(url)}/?id=vs&version=1.9")) == ["1.9"]
    assert versions(api.read(f"{url}?version=1.9")) == ["1.9"]


def test_a_version_is_posted_once_and_its_location_leads_to_it(api, url):
    document = {"id": "vs", "name": "Older", "version": "1.0"}
    assert api.read(api.post(url, document)["Location"])["name"] == "Older"
    assert 'version "1.0"' in refusal(api.post(url, document), 409)


def test_writes_reach_the_current_version_unless_they_name_one(api, url):
    api.change(f"{url}/vs", {"description": "current"})
    api.change(f"{url}/vs(Version=1.2)", {"lifecycleStatus": "In Design"}, JSON_PATCH)
    body_of(api.put(f"{url}/vs?version=1.9", {"name": "Replaced"}), 200)
    listed = api.read(f"{admin_url(url)}?sort=version")
    assert [(e["name"], e["lifecycleStatus"], e.get("description")) for e in listed] == [
        ("Storage 1.2", "In Design", None),
        ("Replaced", "In Study", None),
        ("Storage 1.10", "In Study", "current"),
    ]


def test_delete_removes_the_version_addressed(api, url):
    body_of(api.delete(f"{url}/vs:(version=1.2)"), 204)
    body_of(api.delete(f"{url}/vs"), 204)
    assert versions(api.read(admin_url(url))) == ["1.9"]
    assert 'version "1.2"' in refusal(api.get(f"{url}/vs:(version=1.2)"), 404)


def test_patching_the_version_renames_it(api, url):
    assert api.change(f"{url}/vs", {"version": "2.0"})["name"] == "Storage 1.10"
    assert versions(api.read(f"{admin_url(url)}?sort=version")) == ["1.2", "1.9", "2.0"]
    assert refusal(api.patch(f"{url}/vs", {"version": "1.9"}), 409).startswith("version: ")
    lowered = api.change(f"{url}/vs", {"version": "0.1"})
    assert api.read(lowered["href"]) == lowered


def test_two_versions_in_one_address_must_agree(api, url):
    assert "differs" in refusal(api.get(f"{url}/vs:(version=1.9)?version=1.2"))


def test_a_renamed_version_also_stays_if_services_use_it(api):
    old = api.create(SPECIFICATIONS, {"id": "s", "name": "Fibre", "lifecycleStatus": "Launched"})
    service = api.create(SERVICES, a_service(serviceSpecification={"id": "s"}))
    renamed = api.change(old["href"], {"version": "2.0", "name": "Fibre 2"})
    assert api.read(f"{SPECIFICATIONS}/s") == renamed
    assert api.read(f"{SPECIFICATIONS}/s?version=1.0")["name"] == "Fibre"
    assert api.read(service["href"])["serviceSpecification"]["version"] == "1.0"
