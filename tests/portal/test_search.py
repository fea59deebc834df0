import pytest
from django.contrib.auth.models import Group

from demo import loading
from tests import plans
from tests.clients import RESOURCES, SERVICES, a_service, characteristics, party
from tests.inventory.network import on_resource

ZOE = [party("C1", "Zoë Łucja Okafor")]


@pytest.fixture(autouse=True)
def _customers(api):
    api.create(RESOURCES, {"id": "ont", "name": "Hall box", "serialNumber": "LRKF-00A1"})
    api.create(
        RESOURCES, {"id": "ip", "value": "100.64.0.17", "supportingResource": [{"id": "ont"}]}
    )
    api.create(RESOURCES, {"id": "msisdn", "value": "+4520123456"})
    for service in (
        on_resource("access", "ip", serviceCharacteristic=characteristics(lineId="LF0018")),
        a_service(
            id="bb-1",
            name="Broadband",
            relatedParty=ZOE,
            place=[{"id": "1", "name": "4 Mill Lane", "role": "site"}],
            supportingService=[{"id": "access"}],
            serviceOrder=[{"id": "SO-77"}],
        ),
        a_service(
            name="Phone",
            relatedParty=ZOE,
            serviceType="Fibre",
            serviceCharacteristic=characteristics(number="+44 7700 900123"),
        ),
        on_resource(
            "m",
            "msisdn",
            name="Mobile",
            relatedParty=[party("2/b", "Sam Mills"), party("3", "Acme", "seller")],
        ),
    ):
        api.create(SERVICES, service)


@pytest.fixture
def found(pages_as):
    def search(text, role="agent", **rights):
        customers = pages_as(role, **rights).get("/", {"q": text}).context["customers"]
        return {each.id: sorted(line["name"] for line in lines) for each, lines in customers}

    return search


@pytest.mark.parametrize(
    "text",
    [
        *(
            "Zoë Okafor",
            "OKAFOR zoe",
            "oka",
            "lucja",
            "z okafor",
            " c1 ",
            "okafor mill lane",
            "4 mill",
        ),
        *(
            "+44 7700 900123",
            "07700900123",
            "0044 (0)7700-900123",
            "447700900123",
            "bb-1",
            "broadb",
        ),
        *("so-77", "lf0018", "access", "lrkf 00a1", "LRKF-00", "100.64.0.17", "ont", "hall box"),
    ],
)
def test_whatever_the_caller_knows_leads_to_them(found, text):
    assert found(text) == {"C1": ["Broadband", "Phone"]}


def test_a_name_comes_before_a_street_and_any_party_is_found_by_its_own(found):
    assert list(found("mill")) == ["2/b", "C1"]
    assert list(found("acme")) == ["3"]
    assert list(found("20 12 34 56")) == list(found("mobile")) == ["2/b"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "nobody",
        "\0",
        "' & | ! :*",
        "=#1234",
        "x" * 5000,
        "sam okafor",
        "01632900123",
        "100.64.0.170",
    ],
)
def test_odd_input_finds_nobody(found, text):
    assert found(text) == {}


def test_the_row_filter_holds(found, pages_as):
    limited = {"role": "viewer", "filters": ["service:serviceType=Fibre"]}
    assert found("okafor", **limited) == {"C1": ["Phone"]}
    assert found("sam", **limited) == found("lrkf-00a1", **limited) == {}
    assert pages_as(name="viewer").get("/customer/", {"id": "2/b"}).status_code == 404


def test_what_is_hidden_finds_nothing(found):
    hidden = ["serviceCharacteristic", "place", "serviceOrder", "supportingService"]
    Group.objects.get(name="agent").restrictions.create(kind="service", hidden=hidden)
    assert [found(text) for text in ("07700900123", "lane", "SO-77", "ont")] == [{}] * 4


def test_a_search_costs_the_same_queries_however_many_it_finds(api, pages_as, count_queries):
    for name in ("Kim", "Kit", "Lee"):
        api.create(SERVICES, a_service(relatedParty=[party(name, f"{name} Smith")]))
    pages = pages_as("agent")
    assert count_queries(pages.get, "/?q=lee") == count_queries(pages.get, "/?q=smith")


def test_searches_and_pages_read_only_what_they_show(pages_as):
    loading.load(3000, 1, lambda done: None)
    plans.analyse()
    pages = pages_as("agent")
    for text in ("zoe okafor", "07700900017", "C100018", "LRKF00000012", "SO-0000018", "nobody"):
        assert plans.rows_read(pages.get, f"/?q={text}") < 150, text
    for url in ("/customer/?id=C100018", "/service/?id=fibre-broadband-18", "/outages/"):
        assert plans.rows_read(pages.get, url) < 400, url
