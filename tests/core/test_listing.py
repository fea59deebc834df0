import re

import pytest

from core import actions
from resources.kinds import RESOURCE
from tests.clients import RESOURCES, refusal


@pytest.fixture
def make(db, actor):
    return lambda documents: actions.create(RESOURCE, list(documents), actor=actor)


def walk(api, url):
    """Follows the Link headers, and gives each page."""
    while url:
        response = api.get(url)
        yield response
        url = "Link" in response and re.fullmatch(r'<(.*)>; rel="next"', response["Link"])[1]


def test_subclasses_page_as_one_collection(api, make):
    make([{"@type": "PhysicalResource"}] * 4 + [{"@type": "LogicalResource"}] * 3)
    response = api.get(f"{RESOURCES}?offset=5&limit=5")
    assert (response.status_code, len(response.body)) == (200, 2)
    assert (response["X-Total-Count"], response["X-Result-Count"]) == ("7", "2")
    assert "Link" not in response


def test_the_limit_is_100_by_default_and_at_most_1000(api, make):
    make([{}] * 1001)
    for query, size in (("", 100), ("limit=5000", 1000), ("limit=0", 0), (f"offset={10**30}", 0)):
        response = api.get(f"{RESOURCES}?{query}")
        assert (response.status_code, len(response.body)) == (200, size)
        assert response["X-Total-Count"] == "1001"


def test_ten_rows_cost_as_many_queries_as_five_hundred(api, make, count_queries):
    make([{"relatedParty": [{"partyOrPartyRole": {"id": "1"}}]}] * 500)
    url = f"{RESOURCES}?relatedParty.partyOrPartyRole.id=1&limit="
    assert count_queries(api.read, f"{url}10") == count_queries(api.read, f"{url}500")


@pytest.mark.parametrize("start", ["sort=-category", "offset=0", "after="])
def test_following_links_gives_every_match_once(api, make, start):
    make({"id": str(n), "category": "Łódź & co", "size": n % 2} for n in range(21))
    query = "filter=[?(@.category=='%C5%81%C3%B3d%C5%BA %26 co' && @.size==0)]"
    pages = list(walk(api, f"{RESOURCES}?{start}&{query}&limit=4&fields=none"))
    assert [len(page.body) for page in pages] == [4, 4, 3]
    assert [each["id"] for page in pages for each in page.body] == [*map(str, range(0, 21, 2))]
    assert pages[0]["X-Total-Count"] == "11"


def test_a_cursor_skips_nothing_when_earlier_rows_go(api, make):
    make({"id": str(n)} for n in range(4))
    pages = walk(api, f"{RESOURCES}?after=&limit=2")
    next(pages)
    api.delete(f"{RESOURCES}/0")
    assert [each["id"] for each in next(pages).body] == ["2", "3"]


@pytest.mark.parametrize(
    ("sort", "expected"),
    [
        ("name", "bac"),
        ("-name", "abc"),
        ("category,-id", "bac"),
        ("size", "cba"),
        ("-size", "abc"),
        ("startOperatingDate", "bac"),
        ("+place.role", "cab"),
        ("unknown", "abc"),
    ],
)
def test_sort_orders_numbers_dates_and_text_and_puts_the_absent_last(api, make, sort, expected):
    make(
        [
            {"id": "a", "name": "y", "category": "1", "size": 100}
            | {"startOperatingDate": "2020-01-01T00:00:00.5Z", "place": [{"role": "b"}]},
            {"id": "b", "name": "x", "category": "1", "size": "20"}
            | {"startOperatingDate": "2020-01-01T00:00:00Z"},
            {"id": "c", "category": "2", "size": 3, "place": [{"role": "a"}]},
        ]
    )
    assert "".join(api.ids(f"{RESOURCES}?sort={sort}")) == expected


def test_fields_reach_into_objects_and_arrays(api, make):
    make([{"id": "r", "name": "n", "a": {"b": 1, "c": 2}, "note": [{"text": "t", "author": "x"}]}])
    [found] = api.read(f"{RESOURCES}?fields=a.b,note.text,name.first")
    assert found == {"id": "r", "href": found["href"], "a": {"b": 1}, "note": [{"text": "t"}]}
    for fields in ("a,a.b", "a.b,a"):
        assert api.read(f"{RESOURCES}/r?fields={fields}")["a"] == {"b": 1, "c": 2}


@pytest.mark.parametrize(
    "query",
    ["limit=-1", "limit=ten", "limit=1&limit=2", "offset=1.5", "after=abc", "after=1&sort=name"],
)
def test_a_bad_paging_parameter_is_named(api, query):
    assert refusal(api.get(f"{RESOURCES}?{query}")).startswith(query.partition("=")[0])


def test_the_public_url_is_used_in_href_location_and_link(api, settings):
    settings.PUBLIC_URL = "https://oss.example:8443/tmf"
    collection = f"https://oss.example:8443/tmf{RESOURCES}"
    port = {"relationshipType": "contains", "resource": {"id": "p", "category": "Port"}}
    response = api.post(RESOURCES, {"id": "r", "resourceRelationship": [port]})
    assert response["Location"] == response.body["href"] == f"{collection}/r"
    assert response.body["resourceRelationship"][0]["resource"]["href"] == f"{collection}/p"
    assert api.get(f"{RESOURCES}?limit=1")["Link"] == f'<{collection}?limit=1&offset=1>; rel="next"'
