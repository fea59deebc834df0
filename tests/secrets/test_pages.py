"""Pages mask secrets, and also the values whose names merely look secret."""

import pytest

from core.models import Change
from inventory.models import Service
from tests.clients import RESOURCES, SERVICES, SPECIFICATIONS, a_service, characteristics, party
from tests.forms import EditorForm, page_of
from tests.inventory.specifications import declare, fibre, having, specify, values_of
from tests.secrets.lines import CODE, MASK, URL, WORD, leaks, specify_secrets, true_value

PASSWORD = "Zpppoe4711"
FIELD = "f.serviceCharacteristic.="


@pytest.fixture
def pages(pages_as):
    return pages_as("admin")


@pytest.fixture
def _both(api, line):
    values = {"speed": 100, "word": MASK, "code": MASK, "pppoePassword": PASSWORD}
    api.change(URL, having(**values) | {"relatedParty": [party("C1")]})


def urls():
    own = (page_of("service", "line", page) for page in ("change", "history", "edit"))
    return [*own, "/service/?id=line", "/customer/?id=C1", "/?q=Ada"]


@pytest.mark.usefixtures("_both")
def test_no_page_shows_either_until_it_is_asked(api, pages):
    assert values_of(api.read(URL))["pppoePassword"] == PASSWORD
    assert api.ids(f"{SERVICES}?serviceCharacteristic.value={PASSWORD}") == ["line"]
    for url in urls():
        assert leaks(pages.get(url).text, values=(WORD, CODE, PASSWORD, f"{MASK}#")) == [], url
    for url in ("/service/?id=line", page_of("service", "line")):
        assert "unmask=1" in pages.get(url).text
        text = pages.get(f"{url}{'&' if '?' in url else '?'}unmask=1").text
        assert (PASSWORD in text, leaks(text)) == (True, [])


@pytest.mark.usefixtures("_both")
@pytest.mark.parametrize("text", [PASSWORD, WORD, str(CODE)])
def test_search_finds_neither(api, pages, text):
    api.create(
        RESOURCES, {"name": "Ada's ONT", "resourceCharacteristic": characteristics(wifiKey=text)}
    )
    assert "Ada" not in pages.get("/", {"q": text}).text
    assert text.lower() not in Service.objects.get().words


@pytest.mark.usefixtures("_both")
@pytest.mark.parametrize("is_admin", [False, True])
def test_a_button_reveals_one_secret_to_those_who_may(api, pages, pages_as, is_admin):
    url, agent = page_of("service", "line") if is_admin else "/service/?id=line", pages_as("agent")
    assert 'name="reveal"' not in agent.get(url).text
    refused = agent.post(url, {"reveal": "word"}).text
    assert ("do not allow" in refused, leaks(refused)) == (True, [])
    response = pages.post(url, {"reveal": "word"})
    assert (leaks(response.text), "no-store" in response["Cache-Control"]) == ([WORD], True)
    assert "admin revealed: Word." in pages.get("/service/?id=line").text
    assert "Revealed" in pages.get(page_of("service", "line", "history")).text


@pytest.mark.usefixtures("_both")
def test_the_editor_keeps_what_it_masks_and_takes_a_new_value(api, pages):
    form = EditorForm(pages, page_of("service", "line", "edit"))
    assert form[f"{FIELD}word"] == form[f"{FIELD}pppoePassword"] == MASK
    assert form.submit({f"{FIELD}speed": "5", f"{FIELD}code": "7"}) is None
    assert values_of(api.read(URL)) == {
        "speed": 5,
        "word": MASK,
        "code": MASK,
        "pppoePassword": PASSWORD,
    }
    assert (true_value(api), true_value(api, "code")) == (WORD, 7)
    assert f"Code from {MASK} to {MASK}" in pages.get("/service/?id=line").text


@pytest.mark.usefixtures("_both")
def test_a_clone_gets_neither_the_values_nor_their_masks(api, pages):
    api.change(URL, having(**values_of(api.read(URL)), burstKiB=8))
    url = f"/admin/inventory/service/add/?clone_of={Service.objects.get().pk}"
    assert "they may be secret: word, code, pppoePassword." in pages.get(url).text
    assert EditorForm(pages, url).submit({"f.id": "clone"}) is None
    assert values_of(api.read(f"{SERVICES}/clone")) == {"speed": 100, "burstKiB": 8}


def test_a_note_from_the_call_centre_keeps_a_masked_attribute(api, pages_as):
    api.create(SERVICES, a_service(id="line", wifi={"password": PASSWORD, "ssid": "home"}))
    agent = pages_as("agent")
    assert PASSWORD not in agent.get(page_of("service", "line")).text
    assert agent.post("/service/?id=line", {"note": "Called"}).status_code == 302
    assert api.read(URL)["wifi"]["password"] == PASSWORD


def test_a_tick_in_the_editor_marks_it(api, pages):
    specify_secrets(api, is_secret=False)
    form = EditorForm(pages, page_of("serviceSpecification", "fibre", "edit"))
    name = next(n for n, v in form.values.items() if n.endswith(".name") and v == ["word"])
    assert form.submit({name.replace(".name", ".secret"): "1"}) is None
    assert api.read(f"{SPECIFICATIONS}/fibre")["serviceSpecCharacteristic"][1]["secret"] is True


@pytest.mark.parametrize("meanwhile", [{"word": "Zwrong123"}, {}])
def test_restoring_a_state_restores_its_secret(api, line, pages, meanwhile):
    api.change(URL, having(speed=1, **meanwhile))
    first = Change.objects.filter(kind="service").earliest("pk")
    sent = {"change": first.pk, "etag": api.get(URL)["ETag"]}
    page = pages.post(page_of("service", "line", "history"), sent, follow=True).text
    assert (true_value(api), true_value(api, "code"), leaks(page)) == (WORD, CODE, [])


class TestAMaskThatStandsForNothing:
    """A page masks what only looks secret, so such a mask must not become the value."""

    @pytest.mark.parametrize(
        "values", [having(wifi={"password": PASSWORD}), {"cpe": {"password": PASSWORD}}]
    )
    def test_in_a_clone(self, api, pages, values):
        api.create(SERVICES, a_service(**values))
        url = f"/admin/inventory/service/add/?clone_of={Service.objects.get().pk}"
        assert "write the value itself" in str(EditorForm(pages, url).submit({"f.id": "c"}).errors)
        assert Service.objects.count() == 1

    def test_beside_a_second_value_or_under_another_name(self, api, pages):
        specify(api, declare("wifiKey", "string", maxCardinality=3))
        line = api.create(SERVICES, fibre(wifiKey=[PASSWORD]) | {"id": "line"})
        form = EditorForm(pages, page_of("service", "line", "edit"))
        renamed = form["opened"].replace("wifiKey", "other")
        for typed in ({f"{FIELD}wifiKey": f"{MASK}; b"}, {"json": renamed}):
            assert "write the value itself" in str(form.submit(typed).errors)
        assert api.read(URL) == line

    def test_but_not_one_that_the_api_has_stored(self, api, pages):
        api.create(SERVICES, a_service(id="line", **having(password=MASK)))
        form = EditorForm(pages, page_of("service", "line", "edit"))
        assert form.submit({"f.name": "Other"}) is None

    def test_nor_one_in_a_state_that_is_restored(self, api, pages):
        api.create(SERVICES, a_service(id="line", **having(wifiKey=MASK)))
        first = Change.objects.get(kind="service")
        api.change(URL, having(pin=PASSWORD))
        sent = {"change": first.pk, "etag": '"stale"'}
        refused = pages.post(page_of("service", "line", "history"), sent).text
        assert ("Not restored" in refused, PASSWORD in refused) == (True, False)
        pages.post(page_of("service", "line", "history"), sent | {"etag": api.get(URL)["ETag"]})
        assert values_of(api.read(URL)) == {"wifiKey": MASK}
