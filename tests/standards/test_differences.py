"""What docs/editions.md says of requests that the standards' prose and samples suggest."""

import pytest

from tests.clients import (
    ACTIVATION,
    CANDIDATES,
    CATALOG_API,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    body_of,
    characteristics,
    party,
    refusal,
)

R16_5 = "/serviceInventoryManagement/service"
OLD = {"name": "n", "relatedParty": [party("1")]}
ENDED = {"validFor": {"endDateTime": "2018-03-25T00:00"}}


@pytest.mark.parametrize(
    ("url", "sent", "cause"),
    [
        (CANDIDATES, {"validFor": {"endDateTime": "2017-011-19T00:00"}}, "is not a date"),
        (SPECIFICATIONS, {"serviceSpecCharacteristic": [{"isUnique": "always"}]}, "true or false"),
        (SERVICES, a_service(serviceSpecification={"href": "a/b"}), "serviceSpecification.id"),
        (SERVICES, a_service(serviceDate="last week"), "is not a date"),
        (
            SERVICES,
            a_service(serviceRelationship=[{"relationshipType": "r", "id": "1"}]),
            "service.id",
        ),
        (R16_5, {"reatedParty": [party("1")]}, "relatedParty: is mandatory"),
        (R16_5, OLD | {"state": "other"}, "is not allowed"),
    ],
)
def test_it_is_refused(api, url, sent, cause):
    assert cause in refusal(api.post(url, {"name": "n"} | sent))


@pytest.mark.parametrize(
    ("url", "sent"),
    [
        (SPECIFICATIONS, {"name": "n", "@type": "ResourceFacingServiceSpecification"}),
        (SERVICES, a_service(category="CFS", supportingResource=[{"id": "r"}], startMode="9")),
    ],
)
def test_it_is_kept(api, url, sent):
    assert api.create(url, sent).items() >= sent.items()


def test_periods_and_relationships_of_a_specification_bind_no_service(api):
    excluded = [{"name": "a", "relationshipType": "exclusivity"}]
    listed = [
        {"name": "a", "minCardinality": 1, **ENDED},
        {"name": "b", "serviceSpecCharRelationship": excluded},
    ]
    specification = {"id": "s", "name": "n", "lifecycleStatus": "Launched", **ENDED}
    api.create(SPECIFICATIONS, specification | {"serviceSpecCharacteristic": listed})
    service = a_service(serviceSpecification={"id": "s"})
    assert '"a" is mandatory' in refusal(api.post(SERVICES, service))
    api.create(SERVICES, service | {"serviceCharacteristic": characteristics(a=1, b=2)})


def test_a_partner_reads_an_older_version(api, api_as):
    for version in ("1", "2"):
        sent = {"id": "c", "name": "n", "version": version, "lifecycleStatus": "Launched"}
        api.create(CANDIDATES, sent)
    assert api_as("partner").read(f"{CANDIDATES}/c:(version=1)")["version"] == "1"


@pytest.mark.parametrize("sent", [{"path": "/warning/system"}, {"query": "advancedCatalog"}])
def test_a_job_of_the_samples_is_created_as_failed(api, sent):
    own = {"url": "a.json", "errorLog": "errors.log", "status": "started"}
    job = api.create(f"{CATALOG_API}/exportJob", sent | own)
    assert (job["status"], job["errorLog"].partition(":")[0]) == ("Failed", *sent)


def test_the_samples_of_tmf640_from_creation_to_deletion(api):
    sent = {"serviceType": "Cloud", "serviceCharacteristic": characteristics(a=1, b=2)}
    created = api.create(f"{ACTIVATION}/service", sent)
    url = created["href"]
    query = "fields=id,name,state&serviceType=Cloud&state=Active"
    assert api.read(f"{ACTIVATION}/service?{query}") == [{"id": created["id"], "state": "active"}]
    assert api.read(f"{url}?serviceCharacteristic.name=a") == created
    assert api.change(url, {"state": "Suspended"}) == created | {"state": "suspended"}
    refusal(api.put(url, created), 405)
    body_of(api.delete(url), 204)
    assert api.read(SERVICES) == []
    methods = [each["request"]["method"] for each in api.read(f"{ACTIVATION}/monitor")]
    assert methods == ["POST", "PATCH", "DELETE"]
