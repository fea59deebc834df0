import jsonpatch
import pytest

from tests.clients import SERVICES, SPECIFICATIONS, a_service, note, refusal

URL = f"{SERVICES}/line%2F1"


def without_href(document):
    return {name: value for name, value in document.items() if name != "href"}


@pytest.fixture
def states(api, api_as):
    """The service after each of three writes; a fourth deletes it."""
    states = [api.create(SERVICES, a_service(id="line/1", note=[note("one")]))]
    states.append(api_as("integrator").change(URL, {"state": "suspended", "name": "Line"}))
    states.append(api.change(URL, {"note": [note("zero"), note("one")], "name": None}))
    api.delete(URL)
    return states


def test_history_tells_who_did_what_through_which_door_also_after_deletion(api, states):
    history = api.read(f"{URL}/history")
    assert [(each["action"], each["actor"], each["door"]) for each in history] == [
        ("create", "admin", "api"),
        ("update", "integrator", "api"),
        ("update", "admin", "api"),
        ("delete", "admin", "api"),
    ]
    assert history[2]["patch"] == [
        {"op": "remove", "path": "/name"},
        {"op": "add", "path": "/note/0", "value": note("zero")},
    ]


def test_the_patches_replay_every_state(api, states):
    document, replayed = {}, []
    for offset in range(4):
        [entry] = api.read(f"{URL}/history?offset={offset}&limit=1")
        replayed.append(document := jsonpatch.apply_patch(document, entry["patch"]))
    assert replayed == [*map(without_href, states), {}]


def test_history_is_paged_sorted_and_filtered(api, states, count_queries):
    response = api.get(f"{URL}/history/?sort=-time&limit=1")
    assert (response.body[0]["action"], response["X-Total-Count"]) == ("delete", "4")
    assert api.read(response["Link"][1:].partition(">")[0])[0]["action"] == "update"
    history = api.read(f"{URL}/history")
    assert api.read(f"{URL}/history?actor=integrator") == [history[1]]
    assert api.read(f"{URL}/history?action=create,delete") == [history[0], history[3]]
    assert (
        api.read(f"{URL}/history?since={history[1]['time']}&until={history[2]['time']}")
        == history[1:3]
    )
    assert api.read(f"{URL}/history?until={history[3]['time'][:10]}&door=api") == history
    queries = [count_queries(api.read, f"{URL}/history?limit={n}") for n in (1, 4)]
    assert queries[0] == queries[1]


@pytest.mark.parametrize("query", ["since=soon", "action=rename", "sort=name", "name=x"])
def test_a_bad_history_query_is_refused(api, states, query):
    refusal(api.get(f"{URL}/history?{query}"))


def test_what_never_existed_has_no_history(api):
    refusal(api.get(f"{URL}/history"), 404)
    refusal(api.get(f"{SERVICES}/a%00/history"), 404)


def test_as_of_gives_the_entity_as_it_was(api, states):
    *times, deleted = (each["time"] for each in api.read(f"{URL}/history"))
    assert [api.read(f"{URL}?asOf={time}") for time in times] == states
    assert api.read(f"{URL}?asOf={times[1][:-1]}+00:00&fields=name")["name"] == "Line"
    for time in ("2000-01-01", deleted):
        assert "at that time" in refusal(api.get(f"{URL}?asOf={time}"), 404)
    assert refusal(api.get(f"{URL}?asOf=yesterday")).startswith("asOf: ")
    assert refusal(api.get(f"{SERVICES}?asOf=2025-01-01")).startswith("asOf: ")


def test_versions_share_a_history_and_each_has_its_own(api):
    url = f"{SPECIFICATIONS}/s"
    first = api.create(SPECIFICATIONS, {"id": "s", "name": "One"})
    second = api.create(SPECIFICATIONS, {"id": "s", "name": "Two", "version": "2.0"})
    edited = api.change(f"{url}?version=1.0", {"name": "Uno"})
    assert [each["version"] for each in api.read(f"{url}/history")] == ["1.0", "2.0", "1.0"]
    [_, entry] = api.read(f"{url}:(version=1.0)/history")
    assert [operation["path"] for operation in entry["patch"]] == ["/lastUpdate", "/name"]
    assert api.read(f"{url}?asOf={first['lastUpdate']}") == first
    assert api.read(f"{url}?asOf={edited['lastUpdate']}") == second
    assert api.read(f"{url}?version=1.0&asOf={second['lastUpdate']}")["name"] == "One"
