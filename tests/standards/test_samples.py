"""Real documents from other systems, on a really running server."""

import json

import pytest

from tests.clients import RESOURCES, SHARED_SERVICES, SPECIFICATIONS
from tests.standards import contracts
from tests.standards.documents import losses

URLS = {"service": SHARED_SERVICES, "serviceSpecification": SPECIFICATIONS, "resource": RESOURCES}


@pytest.fixture(scope="module")
def posted(served, reference_dir):
    """For each kind: what was sent, and what reading it again gave."""
    found = {kind: [] for kind in URLS}
    for file in sorted(reference_dir.glob("samples/*/*/*.json")):
        url, sent = URLS[file.parent.name], json.loads(file.read_bytes())
        response = served.request("POST", url, json=sent)
        assert response.status_code == 201, (file.name, response.text)
        read = served.request("GET", f"{url}/{response.json()['id']}").json()
        found[file.parent.name].append((sent, read))
    return found


@pytest.mark.parametrize("kind", URLS)
def test_nothing_is_lost(posted, kind):
    assert posted[kind]
    assert [loss for pair in posted[kind] for loss in losses(*pair)] == []


@pytest.mark.parametrize(
    ("kind", "file", "name"),
    [
        ("service", contracts.V4_SERVICE, "Service"),
        ("serviceSpecification", contracts.R18_CATALOG, "ServiceSpecification"),
    ],
)
def test_the_answers_fit_the_contract(posted, reference_dir, kind, file, name):
    for _, read in posted[kind]:
        assert contracts.violations(reference_dir / "contracts" / file, name, read) == []


@pytest.mark.parametrize(
    ("kind", "query_for"),
    [
        ("resource", lambda sent: {"name": sent["name"], "@type": sent["@type"]}),
        ("resource", lambda sent: {"vsDataContainer.vsData": sent["vsDataContainer"][0]["vsData"]}),
        (
            "resource",
            lambda sent: {"resourceSpecification.id": sent["resourceSpecification"]["id"]},
        ),
        (
            "service",
            lambda sent: {"serviceCharacteristic.value": sent["serviceCharacteristic"][0]["value"]},
        ),
        ("service", lambda sent: {"serviceSpecification.specCharacteristic.name": "url"}),
        (
            "serviceSpecification",
            lambda sent: {
                "filter": "serviceSpecCharacteristic"
                f"[?(@.name=={json.dumps(sent['serviceSpecCharacteristic'][-1]['name'])})]"
            },
        ),
    ],
)
def test_filters_find_each(served, posted, kind, query_for):
    for sent, read in posted[kind]:
        found = served.request(
            "GET", URLS[kind], params=query_for(sent) | {"fields": "none"}
        ).json()
        assert read["id"] in [each["id"] for each in found]
        assert kind != "resource" or len(found) < 10
