import pytest
from django.contrib.auth.models import Group

from catalog.models import JsonSchema
from core.models import Change
from tests.clients import (
    CATALOG_API,
    RESOURCES,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    note,
    party,
    refusal,
)
from tests.forms import page_of
from tests.inventory.network import on_resource
from tests.inventory.specifications import declare, fibre, specify
from tests.inventory.test_audit import make_one_of_each

HOSTILE = '<script>alert("x")</script>'
LIST = "/admin/inventory/service/"


def listed(pages, url, **query):
    return [each.public_id for each in pages.get(url, query).context["cl"].result_list]


@pytest.mark.parametrize(
    ("kind", "url"),
    [
        ("service", SERVICES),
        ("resource", RESOURCES),
        *(
            (f"service{n}", f"{CATALOG_API}/service{n}")
            for n in ("Catalog", "Category", "Candidate")
        ),
        ("serviceSpecification", SPECIFICATIONS),
    ],
)
def test_every_kind_is_listed_searched_and_shown_as_text(api, pages, kind, url):
    extra = {"x-vendor": [{HOSTILE: HOSTILE, "href": "javascript:alert(1)"}]}
    api.create(url, a_service(id="a/1", name=f"Łódź east {HOSTILE}", **extra))
    api.create(url, a_service(id="b", name="Other"))
    changelist = page_of(kind, "b").rsplit("/", 3)[0] + "/"
    assert sorted(listed(pages, changelist)) == ["a/1", "b"]
    assert listed(pages, changelist, q="EAS lodz") == listed(pages, changelist, q="a/1") == ["a/1"]
    assert listed(pages, changelist, q="'&!") == []
    assert pages.get(changelist, {"q": "\0"}).status_code == 200
    for html in (pages.get(changelist).text, pages.get(page_of(kind, "a/1")).text):
        assert HOSTILE not in html
        assert 'href="javascript:alert' not in html
    assert "x-vendor" in html.partition("<details")[0]


def test_a_service_shows_units_and_links_to_what_is_held(api, pages):
    specify(api, declare("speed", "integer", {"valueFrom": 1, "unitOfMeasure": "Mbps"}))
    api.create(RESOURCES, {"id": "port"})
    api.create(
        SERVICES,
        fibre(speed=100) | {"id": "s", "supportingResource": [{"id": "port"}, {"id": "x"}]},
    )
    html = pages.get(page_of("service", "s")).text
    assert "100 Mbps" in html
    assert f'<a href="{page_of("resource", "port")}">port</a>' in html
    assert f'<a href="{page_of("serviceSpecification", "fibre")}">fibre</a>' in html
    assert "<td>x</td>" in html


def test_pages_cost_the_same_queries_however_much_they_show(api, pages, count_queries):
    for number in range(10):
        api.create(RESOURCES, {"id": str(number)})
    api.create(SERVICES, on_resource("one", "0"))
    before = count_queries(pages.get, LIST)
    api.create(
        SERVICES, a_service(id="many", supportingResource=[{"id": str(n)} for n in range(10)])
    )
    assert count_queries(pages.get, LIST) == before
    one, many = (count_queries(pages.get, page_of("service", id)) for id in ("one", "many"))
    assert one == many


def test_every_sample_has_a_page(api, pages, reference_dir):
    files = sorted(reference_dir.glob("samples/*/*/*.json"))
    assert files
    urls = {"service": SERVICES, "serviceSpecification": SPECIFICATIONS, "resource": RESOURCES}
    for file in files:
        created = api.create(urls[file.parent.name], file.read_bytes())
        assert created["id"] in pages.get(page_of(file.parent.name, created["id"])).text


def test_the_row_filter_and_hidden_attributes_hold(api, pages_as):
    Group.objects.get(name="viewer").restrictions.create(
        kind="service", hidden=["note", "relatedParty"]
    )
    secrets = {"note": [note("Secret")], "relatedParty": [party("1", "Secret")]}
    api.create(SERVICES, a_service(id="out"))
    api.create(
        SERVICES,
        a_service(id="in", serviceType="Fibre", supportingService=[{"id": "out"}], **secrets),
    )
    pages = pages_as("viewer", filters=["service:serviceType=Fibre"])
    assert listed(pages, LIST) == listed(pages, LIST, state="active") == ["in"]
    assert listed(pages, LIST, q="out") == listed(pages, LIST, q="secret") == []
    assert pages.get(page_of("service", "out")).status_code == 404
    html = pages.get(page_of("service", "in")).text
    assert "Secret" not in html
    assert page_of("service", "out") not in html
    assert pages.get(LIST, {"document__note__0__text": "Secret"}).status_code == 400


def test_an_administrator_stores_edits_and_deletes_a_json_schema(api, pages):
    typed = {"location": "bridge.json", "schema": '{"required": ["a"'}
    response = pages.post("/admin/catalog/jsonschema/add/", typed)
    assert "line 1" in response.context["form"].errors["schema"][0]
    url = pages.post(
        "/admin/catalog/jsonschema/add/", typed | {"schema": '{"required": ["a"]}'}
    ).url
    assert '"a"' in refusal(api.post(SERVICES, a_service(**{"@schemaLocation": "bridge.json"})))
    typed = pages.get(url).context["form"].initial | {"schema": '{"type": 1}'}
    assert "not a usable" in pages.post(url, typed).context["form"].errors["schema"][0]
    assert pages.post(url, typed | {"schema": "{}"}).status_code == 302
    assert "has changed" in pages.post(url, typed | {"schema": '{"title": "stale"}'}).text
    pages.post(url, pages.get(url).context["form"].initial | {"delete": ""})
    assert not JsonSchema.objects.exists()
    assert list(Change.objects.values_list("door", flat=True)) == ["admin"] * 3


class TestDataQuality:
    URL = "/admin/inventory/finding/"

    def test_the_page_is_up_to_date_and_links_to_each_finding(self, api, pages):
        assert pages.get(self.URL).context["cl"].result_count == 0
        make_one_of_each(api)
        response = pages.get(self.URL, {"check_name__exact": "on-terminated"})
        counts = [count for *_, count in response.context["checks"]]
        assert counts == [3, 2, 1, 2, 1, 0, 0, 1, 1, 0, 0]
        for id in ("stranded", "ended"):
            assert page_of("service", id) in response.text

    def test_a_limited_user_sees_only_findings_about_their_own_rows(self, api, pages_as):
        make_one_of_each(api)
        pages = pages_as("viewer", filters=["service:id=misfit,stranded"])
        findings = pages.get(self.URL).context["cl"].result_list
        assert [each.entity_id for each in findings] == ["misfit", "fibre"]
