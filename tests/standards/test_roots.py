"""The roots and addresses in the standards' samples."""

import re
import runpy

import pytest
from django.contrib.auth.models import Group

from config.environment import PROJECT_ROOT
from config.urls import APIS
from core.documents.roots import ROOTS, root_url_of
from tests.clients import (
    ACTIVATION,
    CATALOG_API,
    CATEGORIES,
    JSON_PATCH,
    RESOURCES,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    body_of,
    party,
    refusal,
)
from tests.hub import conftest as hub_fixtures
from tests.jobs.asking import RESOURCE_API, SERVICE_API, Jobs

work = hub_fixtures.work
KINDS = {
    "service": SERVICES,
    "resource": RESOURCES,
    **{
        f"service{name}": f"{CATALOG_API}/service{name}"
        for name in ("Catalog", "Category", "Candidate", "Specification")
    },
}
ADDRESS = re.compile(
    rf"(?:(?:GET|POST|PATCH|DELETE) +/?|//[\w.]+:\w+/)((?:[A-Za-z\d-]+/)+?"
    rf"(?:{'|'.join(KINDS)}|category|logicalResource))(?=[/?\s\"])"
)


@pytest.fixture
def _one_of_each(api):
    for url in KINDS.values():
        api.create(url, a_service(id="e") if url == SERVICES else {"id": "e", "name": "n"})


@pytest.mark.usefixtures("_one_of_each")
def test_every_address_of_an_entity_in_the_documents_is_served(api, reference_dir):
    texts = (file.read_text() for file in (reference_dir / "specs").iterdir())
    found = {address for text in texts for address in ADDRESS.findall(text)}
    assert len(found) > 15
    assert [each for each in sorted(found) if api.get(f"/{each}/e").status_code != 200] == []


@pytest.mark.usefixtures("_one_of_each")
@pytest.mark.parametrize(
    ("called", "href"),
    [
        ("catalogManagement/category", "catalogManagement/serviceCategory"),
        ("serviceCatalogManagement/serviceSpecification", ""),
        ("serviceInventory/service", ""),
        ("resourceInventoryManagement/logicalResource", "resourceInventoryManagement/resource"),
        ("resourceInventoryManagement/v5/resource", ""),
    ],
)
def test_an_entity_is_read_changed_and_deleted_at_a_samples_address(api, called, href):
    assert api.read(f"/{called}/e")["href"] == f"http://testserver/{href or called}/e"
    assert api.change(f"/{called}/e", {"description": "d"})["description"] == "d"
    body_of(api.delete(f"/{called}/e"), 204)


def test_the_samples_of_versioning(api):
    url = "/catalogManagement/serviceCandidate"
    for version, status in (("1.0", "Inactive"), ("2.0", "Active")):
        api.create(url, {"id": "s", "name": "n", "version": version, "lifecycleStatus": status})
    patched = api.change(f"{url}/s(Version=1.0)", {"lifecycleStatus": "Active"}, JSON_PATCH)
    assert (patched["version"], patched["lifecycleStatus"]) == ("1.0", "Active")
    assert [each["version"] for each in api.read(f"/api/admin{url}/?id=s")] == ["1.0", "2.0"]
    assert [each["version"] for each in api.read(f"{url}/?id=s")] == ["2.0"]


@pytest.mark.parametrize("root", ["", "/api", "/catalogManagement", "/tmf-api", "/tmf-api/oss"])
@pytest.mark.parametrize("host", ["https://example.net", "http://tmf-api", "http://api"])
def test_the_servers_root_is_found_under_any_host_and_prefix(settings, host, root):
    settings.PUBLIC_URL = root and host + root
    assert {root_url_of(f"{host}{root}/{each.base_path}") for each in APIS} == {host + root}


@pytest.mark.parametrize("root", ["serviceInventory", "api"])
def test_an_href_that_is_made_up_under_a_samples_root_leads_to_its_target(api, root):
    api.create(RESOURCES, {"id": "r"})
    sent = {
        "id": "e",
        "name": "n",
        "relatedParty": [party("1")],
        "supportingResource": [{"id": "r"}],
    }
    api.create("/serviceInventory/service", sent)
    [reference] = api.read(f"/{root}/service/e")["supportingResource"]
    assert reference["href"] == f"http://testserver{RESOURCES}/r"


def test_no_api_redirects_to_https(monkeypatch):
    monkeypatch.setenv("TRUNKLINE_PUBLIC_URL", "https://example.net")
    exempt = re.compile(
        "|".join(runpy.run_path(PROJECT_ROOT / "config/settings.py")["SECURE_REDIRECT_EXEMPT"])
    )
    assert [each.base_path for each in APIS if not exempt.search(f"{each.base_path}/hub")] == []


@pytest.mark.parametrize("path", [*ROOTS, *(f"{each.base_path}/nothing/1" for each in APIS)])
def test_an_unknown_path_gets_the_error_of_its_edition(api, path):
    for method in ("GET", "POST"):
        response = api.request(method, f"/{path}")
        assert "no API has the path" in refusal(response, 404)
    if known := path.endswith("/1") and api.get(f"/{path.removesuffix('nothing/1')}hub/1").body:
        assert response.body["code"] == known["code"]


@pytest.mark.parametrize(
    ("root", "url", "event_type"),
    [
        ("catalogManagement", CATEGORIES, "ServiceCategoryCreateNotification"),
        ("serviceCatalogManagement", CATEGORIES, "ServiceCategoryCreateNotification"),
        ("serviceInventory", SERVICES, "ServiceCreationNotification"),
        ("resourceInventoryManagement", RESOURCES, "ResourceCreateEvent"),
        ("resourceInventoryManagement/v5", RESOURCES, "ResourceCreateEvent"),
        ("api", SERVICES, "ServiceCreateNotification"),
        ("api", SPECIFICATIONS, "ServiceSpecificationCreateNotification"),
    ],
)
def test_a_listener_gets_the_roots_edition(api, listener, work, root, url, event_type):
    location = api.post(f"/{root}/hub", {"callback": listener.url})["Location"]
    assert location.startswith(f"http://testserver/{root}/hub/")
    sent = {"name": "n", "operationalState": "enabled"}
    api.create(url, a_service(serviceType="t") if url == SERVICES else sent)
    work()
    [event] = listener.accepted
    entity = event["event"][url.rpartition("/")[2]]
    assert event["eventType"] == event_type
    assert entity == api.read(entity["href"]) | {"href": entity["href"]}
    assert entity["href"].startswith(f"http://testserver/{root}/")
    body_of(api.delete(location), 204)


class TestTheCommonHub:
    def types(self, client, query=""):
        return [event["eventType"] for event in client.read(f"/api/event{query}")]

    def test_it_has_the_events_of_the_three_apis_that_the_caller_may_read(self, api, api_as):
        api.create(SPECIFICATIONS, {"name": "n", "lifecycleStatus": "Launched"})
        api.create(f"{ACTIVATION}/service", a_service(relatedParty=[party("1")]))
        api.create(RESOURCES, {})
        of_catalog = ["ServiceSpecificationCreateNotification"]
        assert set(self.types(api)) >= {
            *of_catalog,
            *("ServiceCreateNotification", "MonitorCreateNotification"),
        }
        assert not any("Resource" in each for each in self.types(api))
        assert self.types(api_as("partner")) == of_catalog
        assert self.types(api, "?eventType=ServiceCreateEvent") == ["ServiceCreateEvent"]

    def test_a_batch_notification_is_named_after_the_jobs_api_and_leads_to_its_file(self, api):
        for base in (CATALOG_API, RESOURCE_API, SERVICE_API):
            Jobs(api).export("all.json", base)
        assert self.types(api) == ["ServiceCatalogBatchNotification", "ServiceBatchNotification"]
        for event in api.read("/api/event"):
            href = event["event"]["exportJob"]["href"]
            assert api.client.get(f"{href}/content").status_code == 200

    def test_it_waits_only_when_its_owner_may_read_none_of_the_apis(
        self, api, api_as, listener, work
    ):
        api_as("integrator").create("/api/hub", {"callback": listener.url})
        held = Group.objects.get(name="integrator").permissions
        of_catalog = list(held.filter(content_type__app_label="catalog"))
        held.remove(held.get(codename="view_service"))
        api.create(SERVICES, a_service())
        api.create(CATEGORIES, {"name": "sent at once"})
        work()
        held.remove(*of_catalog)
        api.create(CATEGORIES, {"name": "waited for"})
        work()
        assert len(listener.accepted) == 1
        held.add(*of_catalog)
        work(after=6)
        names = [each["event"]["serviceCategory"]["name"] for each in listener.accepted]
        assert names == ["sent at once", "waited for"]

    def test_nothing_is_written_under_its_root(self, api):
        api.create(SERVICES, a_service(id="e"))
        refusal(api.patch("/api/service/e", {"state": "inactive"}), 405)
        refusal(api.post("/api/service", a_service()), 404)


@pytest.mark.parametrize(
    ("base", "path"),
    [
        (CATALOG_API, "https://example.net/catalogManagement"),
        (CATALOG_API, "/tmf-api/serviceCatalogManagement/v3/"),
        (CATALOG_API, "/catalogManagement/category/e"),
        (SERVICE_API, "/tmf-api/serviceInventory/v5"),
        (RESOURCE_API, "/resourceInventoryManagement/logicalResource/e"),
    ],
)
def test_a_jobs_path_may_be_any_address_of_its_api(api, base, path):
    assert "errorLog" not in api.create(f"{base}/exportJob", {"url": "a.json", "path": path})
    other = RESOURCE_API if base == CATALOG_API else CATALOG_API
    assert (
        "names nothing" in api.create(f"{other}/exportJob", {"url": "a", "path": path})["errorLog"]
    )
