import pytest

from tests.clients import RESOURCES, SERVICES, a_service, body_of, refusal

BASE = SERVICES.removesuffix("/service")
CACHE_BUSTERS = ("_", "_dc", "nocache", "cachebuster", "dojo.preventCache", "request.preventCache")


@pytest.fixture(autouse=True)
def _services(api):
    api.create(SERVICES, a_service(id="a", _="mine"))
    api.create(SERVICES, a_service(id="b", state="inactive"))


@pytest.mark.parametrize(
    "path",
    [
        *("service/a?", "service/a?asOf=2999-01-01&", "service?", "service?state=active&"),
        *("service/a/history?", "service/a/impact?", "service/a/dependency?"),
        *("hub?", "event?", "exportJob?"),
    ],
)
def test_a_cache_buster_changes_no_answer(api, path):
    plain = api.read(f"{BASE}/{path}")
    for name in CACHE_BUSTERS:
        assert api.read(f"{BASE}/{path}{name}=17123") == plain


def test_a_write_may_carry_one(api):
    assert api.create(f"{RESOURCES}?_=1", {"id": "r"})["id"] == "r"
    assert api.change(f"{RESOURCES}/r?_=2", {"name": "n"})["name"] == "n"
    body_of(api.delete(f"{RESOURCES}/r?_=3"), 204)


def test_an_attribute_of_that_name_is_filtered_with_an_operator(api):
    assert api.ids(f"{SERVICES}?_.eq=mine") == ["a"]


@pytest.mark.parametrize("name", ["nocache", "cachebuster"])
@pytest.mark.parametrize("value", [True, 1, "edge"])
def test_a_word_that_an_attribute_may_have_stays_a_filter_without_a_long_number(api, name, value):
    api.create(SERVICES, a_service(id="c", **{name: value}))
    assert api.ids(f"{SERVICES}?{name}={str(value).lower()}") == ["c"]
    assert api.ids(f"{SERVICES}?state=inactive&{name}=0.8274&limit=5") == ["b"]


@pytest.mark.parametrize("name", ["state", "tenant"])
def test_any_other_parameter_is_a_filter_and_the_refusal_says_so(api, name):
    assert api.read(f"{SERVICES}?{name}=designed") == []
    message = refusal(api.get(f"{SERVICES}/a?{name}=designed&_=1"), 404)
    assert f'exists, but does not match the filter on "{name}"' in message


def test_the_refusal_does_not_tell_of_a_service_outside_the_callers_filter(api_as):
    response = api_as("customer", party="456").get(f"{SERVICES}/a?state=designed")
    assert refusal(response, 404) == 'there is no service "a"'


def test_a_retry_with_a_new_one_is_the_same_request(api):
    answers = [api.post(f"{RESOURCES}?_={n}", {}, headers={"Idempotency-Key": "k"}) for n in (1, 2)]
    assert body_of(answers[0], 201) == body_of(answers[1], 201)
