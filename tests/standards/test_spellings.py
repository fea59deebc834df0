"""Names and values as the standards' samples spell them, in `fields`, filters and `sort`."""

from itertools import product

import pytest

from core import actions, reading
from core.filters import matches, parse_filter
from core.filters.binding import bind
from resources.kinds import RESOURCE
from tests.activation.asking import ACTIVATED, MONITORS
from tests.activation.conftest import _no_waiting, target  # noqa: F401
from tests.clients import CATALOG_API, RESOURCES, SERVICES, SPECIFICATIONS, a_service
from tests.editions.documents import V4, linked
from tests.inventory.specifications import specify
from tests.jobs.asking import SERVICE_API, Jobs

SPELLINGS = {
    "serviceSpecCharacteristic": [{"name": "a", "serviceSpecCharacteristicValue": [{"value": 1}]}],
    "specCharacteristic": [{"name": "a", "characteristicValueSpecification": [{"value": 1}]}],
}
VERSIONS = ["1.2", "1.9", "1.10", "1.10.1", "10"]


@pytest.mark.parametrize("written", SPELLINGS)
def test_fields_answers_in_the_spelling_that_was_asked_for(api, written):
    href = specify(api)["href"]
    api.change(href, {written: SPELLINGS[written]})
    identity = {"id": "fibre", "href": href}
    for name, value in SPELLINGS.items():
        assert api.read(f"{href}?fields={name}") == identity | {name: value}
        inner = max(value[0], key=len)
        [listed] = api.read(f"{SPECIFICATIONS}?fields={name}.{inner}")
        assert listed == identity | {name: [{inner: [{"value": 1}]}]}
    assert api.read(f"{href}?fields={','.join(SPELLINGS)}") == identity | SPELLINGS


def test_so_it_does_for_a_services_orders(api):
    item = {"serviceOrderId": "A", "serviceOrderHref": linked("A")["href"], "itemId": "1"}
    api.create(V4, a_service(id="s", serviceOrderItem=[item]))
    for url in (V4, ACTIVATED):
        answer = api.read(f"{url}/s?fields=serviceOrder")
        assert answer["serviceOrder"] == [linked("A", serviceOrderItemId="1")]
        assert "serviceOrderItem" not in answer


def test_a_monitor_and_a_job_are_found_by_the_samples_words(api, target):  # noqa: F811
    target()
    monitor = api.post(ACTIVATED, a_service()).body["id"]
    for query in ("state=In Progress", "state=in_progress", "filter=$[?(@.state=='In Progress')]"):
        assert api.ids(f"{MONITORS}?{query}") == [monitor]
    assert (
        api.ids(f"{MONITORS}?state=In Error") == api.ids(f"{MONITORS}?state.ne=In Progress") == []
    )
    Jobs(api).export("all.json", CATALOG_API)
    api.create(f"{CATALOG_API}/exportJob", {"url": "later.json"})
    for asked, found in (
        ("completed", ["Succeeded"]),
        ("notStarted", ["Not Started"]),
        ("started", []),
    ):
        assert [e["status"] for e in api.read(f"{CATALOG_API}/exportJob?status={asked}")] == found


def test_versions_compare_as_versions(api):
    for version in reversed(VERSIONS):
        specify(api, version=version)
        api.create(
            SERVICES,
            a_service(id=version, serviceSpecification={"id": "fibre", "version": version}),
        )
        api.create(RESOURCES, {"id": version, "resourceVersion": version})
    for query in ("version.gt=1.2", "filter=$[?(@.version>1.2)]", "version>=1.9"):
        assert [
            e["version"] for e in api.read(f"{SPECIFICATIONS}?{query}&sort=version")
        ] == VERSIONS[1:]
    for url, name in ((SERVICES, "serviceSpecification.version"), (RESOURCES, "resourceVersion")):
        assert api.ids(f"{url}?sort={name}") == VERSIONS
        assert api.ids(f"{url}?{name}.lt=1.10&sort=-{name}") == ["1.9", "1.2"]
    events = api.read(f"{SERVICE_API}/event?event.service.serviceSpecification.version.lt=1.10")
    assert [each["event"]["service"]["id"] for each in events] == ["1.9", "1.2"]


def test_the_database_and_the_matcher_order_versions_alike(db, actor):
    levels = [
        ["0", "0.0"],
        ["0.9"],
        ["1", "1.0", "01.00.0"],
        ["1.0.1"],
        ["1.0a", "1.0A"],
        ["1.2"],
        ["1.10"],
        ["2020-01-01"],
        ["9" * 120],
        ["v1"],
        ["É"],
        ["é"],
    ]
    rank = {version: number for number, level in enumerate(levels) for version in level}
    documents = [{"resourceVersion": each} for each in (*rank, "")] + [{}]
    rows = actions.create(RESOURCE, documents, actor=actor)
    for limit, sign in product(rank, (">", "<=")):
        where = bind(parse_filter(f"resourceVersion{sign}{limit}"), RESOURCE)
        due = {version for version in rank if (rank[version] > rank[limit]) == (sign == ">")}
        for found in (
            reading.visible(RESOURCE, actor, where),
            [e for e in rows if matches(where, e.document)],
        ):
            assert {each.document["resourceVersion"] for each in found} == due, (sign, limit)
