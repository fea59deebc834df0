import pytest

from tests.clients import SERVICES, a_service, characteristics, party

PLACE = [{"id": "1", "name": "4 Mill Lane", "role": "site"}]
HOSTILE = '<script>alert("x")</script>'


@pytest.fixture(autouse=True)
def _customers(api):
    for service in (
        a_service(name="Broadband", relatedParty=[party("1", "Zoë Łucja Okafor")], place=PLACE),
        a_service(name="Phone", relatedParty=[party("1", "Zoë Łucja Okafor")], serviceType="Fibre"),
        a_service(name="Mobile", relatedParty=[party("2/b", "Sam Mills"), party("3", "Acme")]),
    ):
        api.create(SERVICES, service)


@pytest.fixture
def found(pages_as):
    def search(text, **rights):
        role = rights.pop("role", "agent")
        response = pages_as(role, **rights).get("/", {"q": text})
        customers = response.context["found"]["customers"]
        return {
            each["id"]: sorted(service["name"] for service in each["services"])
            for each in customers
        }

    return search


@pytest.mark.parametrize("text", ["Zoë Okafor", "OKAFOR zoe", "oka", "lucja", " 1 "])
def test_a_customer_is_found_by_name_or_id_with_their_services(found, text):
    assert found(text) == {"1": ["Broadband", "Phone"]}


def test_a_place_or_another_party_of_the_service_is_not_the_customer(found):
    assert found("mill") == {"2/b": ["Mobile"]}


@pytest.mark.parametrize("text", ["", "nobody", "\0", "' & | ! :*", "x" * 5000, "sam okafor"])
def test_odd_input_finds_nobody(found, text):
    assert found(text) == {}


def test_the_row_filter_holds(found, pages_as):
    limited = {"role": "viewer", "filters": ["service:serviceType=Fibre"]}
    assert found("okafor", **limited) == {"1": ["Phone"]}
    assert found("sam", **limited) == {}
    assert pages_as(name="viewer").get("/customer/", {"id": "2/b"}).status_code == 404


def test_a_customer_cannot_find_the_other_parties_of_their_service(api, found):
    api.change(api.read(f"{SERVICES}?name=Mobile")[0]["href"], {"category": "CFS"})
    rights = {"role": "customer", "party": "2/b"}
    assert found("sam", **rights) == {"2/b": ["Mobile"]}
    assert found("acme", **rights) == found("3", **rights) == {}


def test_the_customer_page_shows_every_value_as_readable_text(api, pages_as):
    lines = [{"line": "L1", "port": 1}, {"line": "L2", "port": 2}]
    values = characteristics(lines=lines, quota=0, roaming=False, label=HOSTILE)
    api.create(
        SERVICES,
        a_service(name=HOSTILE, relatedParty=[party("9", HOSTILE)], serviceCharacteristic=values),
    )
    for path, query in (("/", {"q": "script"}), ("/customer/", {"id": "9"})):
        html = pages_as("agent").get(path, query).text
        assert "&lt;script&gt;alert" in html
        assert HOSTILE not in html
    for shown in ("<dt>Line</dt><dd>L2</dd><dt>Port</dt><dd>2</dd>", "<td>0</td>", "<td>no</td>"):
        assert shown in html


def test_a_search_costs_the_same_queries_however_many_it_finds(api, pages_as, count_queries):
    for number in range(10):
        api.create(SERVICES, a_service(relatedParty=[party(f"p{number}", f"Kim Smith{number}")]))
    pages = pages_as("agent")
    assert count_queries(pages.get, "/?q=smith1") == count_queries(pages.get, "/?q=smith")
