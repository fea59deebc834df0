"""Each request sample of the standards gets the answer that they show, and one that their
contracts allow."""

import pytest

from tests.clients import (
    CATALOG_API,
    JSON,
    JSON_PATCH,
    MERGE_PATCH,
    QUERY_PATCH,
    RESOURCES,
    SERVICES,
    SHARED_SERVICES,
    body_of,
    refusal,
)
from tests.standards import contracts
from tests.standards.documents import Standard, losses


@pytest.fixture
def violations(reference_dir):
    return lambda file, *rest: contracts.violations(reference_dir / "contracts" / file, *rest)


def without(document, *names):
    return {name: value for name, value in document.items() if name not in names}


@pytest.mark.parametrize(
    ("kind", "id", "query"),
    [
        ("serviceCatalog", "3830", "?category.id=7752"),
        ("serviceCategory", "1708", ""),
        ("serviceCandidate", "4994", "?version=2.1"),
        ("serviceSpecification", "7655", "?targetServiceSchema.@type=RFS"),
    ],
)
class TestCatalog:
    @pytest.fixture
    def standard(self, reference_dir):
        return Standard(reference_dir, "TMF633")

    def test_create(self, api, standard, violations, kind, id, query):
        marker = f"POST {{apiRoot}}/{kind}"
        created = api.create(f"{CATALOG_API}/{kind}", standard.sample(marker))
        # The answers shown have an id, a status and a schema of their own server's choosing.
        chosen = ("id", "lifecycleStatus", "@schemaLocation", "@schemalLocation")
        assert losses(standard.sample(marker), created) == []
        assert losses(without(standard.sample(marker, "Response"), *chosen), created) == []
        assert violations(contracts.R18_CATALOG, kind[0].upper() + kind[1:], created) == []

    def test_list(self, api, standard, kind, id, query):
        shown = standard.sample(f"GET {{apiRoot}}/{kind}{query}Accept", "Response")
        for document in shown:
            api.create(f"{CATALOG_API}/{kind}", document)
        listed = api.read(f"{CATALOG_API}/{kind}{query}")
        assert [losses(*pair) for pair in zip(shown, listed, strict=True)] == [[], []]

    def test_retrieve_patch_and_delete(self, api, standard, violations, kind, id, query):
        url = f"{CATALOG_API}/{kind}/{id}"
        shown = standard.sample(f"GET {{apiRoot}}/{kind}/{id}", "Response")
        api.create(f"{CATALOG_API}/{kind}", shown)
        assert losses(shown, api.read(url)) == []
        marker = f"PATCH {{apiRoot}}/{kind}/{id}"
        patched = api.change(url, standard.sample(marker))
        assert losses(standard.sample(marker, "Response"), patched) == []
        # Two samples end this address with a space, which comes back as it was sent.
        patched = without(patched, "@schemaLocation")
        assert violations(contracts.R18_CATALOG, kind[0].upper() + kind[1:], patched) == []
        body_of(api.delete(url), 204)
        assert violations(contracts.V4_CATALOG, "Error", api.get(url).body) == []
        assert (
            violations(contracts.R18_CATALOG, "Error", api.get(url.replace("v4", "v3")).body) == []
        )


def test_the_samples_of_tmf638(api, reference_dir, violations):
    standard, url = Standard(reference_dir, "TMF638-service-inventory-R18.5"), f"{SERVICES}/5351"
    sent = standard.sample("POST {apiRoot}/service ")
    created = api.create(SERVICES, sent | {"id": "5351"})
    # The answer shown has its own time, and has lost the scheme of the party's href.
    shown = standard.sample("POST {apiRoot}/service ", "Response")
    assert (
        losses(sent, created)
        == losses(without(shown, "serviceDate", "relatedParty"), created)
        == []
    )
    assert api.read(url) == created
    patch = standard.sample("PATCH {apiRoot}/service/5351")
    patched = api.change(url, patch)
    assert patched == created | patch
    query = "?fields=id,category,name,state&category=CFS&relatedParty.id=456"
    [listed] = api.read(SERVICES + query)
    assert listed.keys() == {"href", *standard.sample("GET {apiRoot}/service?", "Response")[0]}
    for answer in (created, patched, listed):
        assert violations(contracts.R18_SERVICE, "Service", answer) == []
    body_of(api.delete(url), 204)
    assert violations(contracts.R18_SERVICE, "Error", api.get(url).body) == []
    assert violations(contracts.V4_SERVICE, "Error", api.post(SHARED_SERVICES, {}).body) == []


def test_the_validation_can_fail(violations):
    wrong = {"state": "Active", "startDate": "2018-01-15T12:26", "supportingService": [{"id": "1"}]}
    assert len(violations(contracts.R18_SERVICE, "Service", wrong)) == 3
    assert violations(contracts.V5_RESOURCE, "Resource", {"name": "no type"})


class TestResources:
    """TMF639's guide sends these over Kafka; the payloads are the same."""

    @pytest.fixture
    def standard(self, reference_dir):
        return Standard(reference_dir, "TMF639")

    @pytest.fixture
    def sent(self, standard):
        return standard.sample("## Creates a Resource", "Request Payload")

    @pytest.fixture
    def router(self, api, sent):
        return api.create(RESOURCES, sent | {"id": "8044"})

    def ports(self, api, router):
        return [api.read(each["resource"]["href"]) for each in router["resourceRelationship"]]

    def test_create_with_ports_then_list_retrieve_and_delete(self, api, sent, router):
        assert losses(sent, router) == []
        assert [port["category"] for port in self.ports(api, router)] == ["Port", "Port"]
        query = "?fields=id,href,@type,category,usageState&category=Router&usageState=active"
        names = ("id", "href", "@type", "category", "usageState")
        assert api.read(RESOURCES + query) == [{name: router[name] for name in names}]
        assert api.read(f"{RESOURCES}/8044") == router
        body_of(api.delete(f"{RESOURCES}/8044"), 204)
        refusal(api.get(f"{RESOURCES}/8044"), 404)

    def test_create_with_an_intent(self, api, standard):
        sent = standard.sample("Creation of a new Resource with Intent", "Request Payload")
        assert losses(sent, api.create(RESOURCES, sent)) == []
        assert sent["intent"]["expression"]["expressionValue"]

    def test_the_query_patch_reaches_each_port(self, api, standard, router):
        patch = standard.sample("using json-patch-query+json", "Request Payload")
        patched = api.change(router["href"], patch, QUERY_PATCH)
        states = [
            (port["resourceStatus"], port["operationalState"]) for port in self.ports(api, patched)
        ]
        assert states == [("standby", "enable")] * 2

    def test_the_json_patch_unlocks_and_adds_a_port(self, api, standard, router):
        patch = standard.sample("PatchResourceJsonPatchRequest", "Request Payload")
        patched = api.change(router["href"], patch, JSON_PATCH)
        assert patched["administrativeState"] == "unlocked"
        assert ["Port 15" in port["description"] for port in self.ports(api, patched)] == [
            False,
            False,
            True,
        ]

    @pytest.mark.parametrize(
        ("message", "content_type"),
        [("PatchResourceMergePatchRequest", MERGE_PATCH), ("PatchResourceJsonRequest", JSON)],
    )
    def test_the_merge_patches_move_it(self, api, standard, router, message, content_type):
        patch = standard.sample(message, "Request Payload")
        assert api.change(router["href"], patch, content_type) == router | patch != router

    def test_in_the_contracts_spelling_the_answers_fit_the_contract(self, api, sent, violations):
        created = api.create(RESOURCES, sent | {"operationalState": "enabled"})
        for answer in (
            created,
            *self.ports(api, created),
            api.create(RESOURCES, {"name": "olt-7"}),
        ):
            assert violations(contracts.V5_RESOURCE, "Resource", answer) == []
        assert violations(contracts.V5_RESOURCE, "Error", api.post(RESOURCES, []).body) == []
