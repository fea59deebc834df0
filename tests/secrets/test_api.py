"""A secret characteristic can be written, and read only through a reveal."""

from datetime import timedelta

import pytest
from django.contrib.auth.models import Permission, User
from django.db.models import F

from config.urls import APIS
from core import actions
from core.models import Secret
from inventory.audit import runs
from inventory.kinds import SERVICE
from inventory.models import Finding, Service
from operations.consistency import disagreements
from operations.tasks import forget_unused_secrets
from tests.activation.asking import ACTIVATED
from tests.clients import (
    CATALOG_API,
    JSON_PATCH,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    body_of,
    characteristics,
    refusal,
)
from tests.inventory.specifications import having, specify, values_of
from tests.jobs.asking import SERVICE_API
from tests.secrets.lines import (
    CODE,
    MASK,
    URL,
    WORD,
    a_line,
    declared,
    leaks,
    reveal,
    specify_secrets,
    true_value,
)
from tests.stored import places_of

BASES = [f"/{api.base_path}" for api in APIS if SERVICE in api.kinds and not api.verbs]


@pytest.mark.parametrize("base", BASES)
def test_every_edition_shows_the_mask_and_keeps_the_value_that_it_stands_for(api, line, base):
    url = f"{base}/service/line"
    shown = api.get(url)
    assert (values_of(shown.body)["word"], leaks(shown.body)) == (MASK, [])
    assert (
        api.patch(url, {"serviceCharacteristic": shown.body["serviceCharacteristic"]})["ETag"]
        == shown["ETag"]
    )
    api.change(url, {"serviceCharacteristic": shown.body["serviceCharacteristic"][:0:-1]})
    assert (true_value(api), true_value(api, "code")) == (WORD, CODE)
    others = (f"{url}?asOf=2999-01-01", f"{base}/service", f"{base}/event")
    assert leaks([api.read(each) for each in others]) == []


def test_get_then_put_changes_nothing_and_neither_does_the_same_value(api, line):
    etag = api.get(URL)["ETag"]
    assert api.put(URL, line)["ETag"] == api.put(URL, a_line())["ETag"] == etag


def test_the_history_says_that_it_changed_and_not_to_what(api, line):
    api.change(URL, having(speed=100, word="another", code=MASK))
    created, changed = api.read(f"{URL}/history")
    assert changed["patch"] == [
        {"op": "replace", "path": "/serviceCharacteristic/1/value", "value": MASK}
    ]
    assert (leaks(created), true_value(api)) == ([], "another")


@pytest.mark.parametrize(
    "query",
    [
        f"serviceCharacteristic.value={WORD}",
        f"serviceCharacteristic.value={CODE}",
        "serviceCharacteristic.value.regex=^Xq",
        "filter=serviceCharacteristic[?(@.name=='code' %26%26 @.value>1000)]",
    ],
)
def test_no_filter_finds_it(api, line, query):
    assert api.ids(f"{SERVICES}?{query}") == []


def test_no_patch_can_test_or_copy_it(api, line):
    path = "/serviceCharacteristic/1/value"
    refusal(api.patch(URL, [{"op": "test", "path": path, "value": WORD}], JSON_PATCH))
    assert (
        api.change(URL, [{"op": "copy", "from": path, "path": "/name"}], JSON_PATCH)["name"] == MASK
    )
    renamed = {"op": "replace", "path": "/serviceCharacteristic/1/name", "value": "open"}
    assert leaks(refusal(api.patch(URL, [renamed], JSON_PATCH), 400)) == []


def test_an_agent_cannot_tell_a_right_guess_from_a_wrong_one(line, api_as):
    agent = api_as("agent")
    for guess in (WORD, "wrong"):
        patch = having(speed=100, word=guess, code=MASK) | {"state": "suspended"}
        refusal(agent.patch(URL, patch), 403)
    assert agent.change(URL, having(speed=100, word=MASK, code=MASK) | {"state": "suspended"})


def test_a_mask_without_a_stored_value_is_refused_and_so_is_anothers_handle(api, line):
    assert "value is missing" in refusal(api.post(SERVICES, a_line("new", word=MASK)))
    handle = values_of(Service.objects.get().document)["word"]
    assert "value is missing" in refusal(api.post(SERVICES, a_line("new", word=handle)))
    assert "value is missing" in refusal(api.patch(URL, having(speed=handle)))


def test_it_is_checked_and_never_quoted(api):
    specify_secrets(api, regex="[a-z]+", uniqueAcrossServices=True, configurable=False)
    told = refusal(api.post(SERVICES, a_line(code="Zsecretive")))
    assert ('"word" must be text that matches' in told, '"code" must be' in told) == (True, True)
    assert leaks(told, values=(WORD, "Zsecretive")) == []
    api.create(SERVICES, a_line(word="taken"))
    told = refusal(api.post(SERVICES, a_line("other", word="taken")), 409)
    assert told.endswith("another service has that value")
    assert "not configurable" in refusal(api.patch(URL, having(word="other")))
    api.change(URL, having(word="taken", speed=5))
    api.change(URL, {"state": "terminated"})
    api.create(SERVICES, a_line("other", word="taken"))


def test_a_json_schema_judges_the_true_value_and_quotes_none(api, line):
    entry = {"properties": {"value": {"not": {"const": "forbidden"}, "maxLength": 12}}}
    schema = {"properties": {"serviceCharacteristic": {"items": entry}}}
    api.create(f"{CATALOG_API}/jsonSchema", {"location": "here", "schema": schema})
    api.change(URL, {"@schemaLocation": "here"})
    assert "Zlongerthantwelve" not in refusal(api.patch(URL, having(word="Zlongerthantwelve")))
    runs.run_audit()
    assert list(Finding.objects.all()) == []


@pytest.mark.parametrize("value", [{"k": [WORD, 1.10]}, [WORD, "b"], 0, False, "", 'ü"\\ \n'])
def test_any_value_comes_back_as_it_was(api, value):
    specify(api, {"name": "word", "secret": True})
    assert values_of(api.create(SERVICES, a_line(word=value)))["word"] == MASK
    assert (true_value(api), type(true_value(api))) == (value, type(value))


def test_a_copy_of_a_service_has_its_secrets_sealed_too(api, line, key):
    copies = [{"id": "line", **having(word="Zcopied1")}, a_line("elsewhere", word="Zcopied2")]
    holder = a_service(id="holder", supportingService=copies[:1])
    holder["serviceRelationship"] = [{"relationshipType": "x", "service": copies[1]}]
    shown = api.create(SERVICES, holder)
    assert values_of(shown["supportingService"][0]) == {"word": MASK}
    assert places_of("Zcopied1", "Zcopied2") == []
    before = Service.objects.get(public_id="holder").document["supportingService"]
    api.put(
        f"{SERVICES}/holder",
        shown | {"supportingService": [{"id": "x"}, *shown["supportingService"]]},
    )
    assert Service.objects.get(public_id="holder").document["supportingService"][1:] == before


class TestReveal:
    def test_it_needs_a_right_that_only_administrators_have_at_first(self, api, line, api_as):
        for role in ("integrator", "agent", "viewer"):
            refusal(reveal(api_as(role)), 403)
        agent = api_as("agent", name="trusted")
        User.objects.get(username="trusted").user_permissions.add(
            Permission.objects.get(codename="reveal_service")
        )
        assert true_value(agent) == WORD

    def test_it_keeps_to_the_row_filter(self, line, api_as):
        refusal(reveal(api_as("admin", name="narrow", filters=["service:id=other"])), 404)

    def test_each_is_in_the_history_and_is_no_write(self, api, key, line):
        etag, events = api.get(URL)["ETag"], api.read(f"{SERVICE_API}/event")
        for _ in range(2):
            response = reveal(api, headers={"Idempotency-Key": "k"})
            assert (response.body["value"], response["Cache-Control"]) == (WORD, "no-store")
        assert (api.get(URL)["ETag"], api.read(f"{SERVICE_API}/event")) == (etag, events)
        assert api.read(f"{URL}?asOf=2999-01-01") == line
        api.change(URL, {"name": "n"})
        _, first, _, renamed = api.read(f"{URL}/history")
        assert (first["action"], first["actor"], first["revealed"]) == ("reveal", "admin", ["word"])
        assert renamed["patch"] == [{"op": "add", "path": "/name", "value": "n"}]
        assert (list(disagreements()), places_of(WORD)) == ([], [])

    @pytest.mark.parametrize(
        ("sent", "status"),
        [
            ([], 400),
            ({}, 400),
            ({"serviceId": "line", "name": 1}, 400),
            ({"serviceId": "line", "name": "speed"}, 404),
        ],
    )
    def test_a_bad_request_is_refused(self, api, line, sent, status):
        refusal(api.post(f"{SERVICE_API}/reveal", sent), status)
        assert len(api.read(f"{URL}/history")) == 1


class TestMarkingLater:
    @pytest.fixture
    def _open(self, api, key):
        specify_secrets(api, is_secret=False)
        api.post(SERVICES, a_line(word="Zformer1"), headers={"Idempotency-Key": "k"})
        api.change(URL, having(speed=100, word=WORD, code=CODE))
        api.create(SERVICES, a_line("gone", word="Zdeleted1")), api.delete(f"{SERVICES}/gone")
        api.create(
            SERVICES, a_service(supportingService=[{"id": "line", **having(word="Zcopy111")}])
        )
        assert places_of(WORD)

    def is_covered(self, api):
        assert (true_value(api), list(disagreements())) == (WORD, [])
        return places_of(WORD, CODE, "Zformer1", "Zdeleted1", "Zcopy111") == []

    @pytest.mark.usefixtures("_open")
    def test_it_covers_the_present_the_past_and_the_copies(self, api):
        api.change(f"{SPECIFICATIONS}/fibre", {"serviceSpecCharacteristic": declared()})
        assert self.is_covered(api)
        replayed = api.post(SERVICES, a_line(word="Zformer1"), headers={"Idempotency-Key": "k"})
        assert values_of(body_of(replayed, 201))["word"] == MASK

    @pytest.mark.usefixtures("_open")
    def test_a_new_version_does_so_once_it_is_no_draft(self, api):
        specify(api, *declared(), version="2.0", lifecycleStatus="In Test")
        assert values_of(api.read(URL))["word"] == WORD
        api.change(f"{SPECIFICATIONS}/fibre", {"lifecycleStatus": "Active"})
        assert self.is_covered(api)

    @pytest.mark.usefixtures("_open")
    def test_a_service_that_moves_under_a_secret_has_its_past_covered(self, api):
        specify(api, *declared(), id="other")
        api.change(URL, {"serviceSpecification": {"id": "other"}})
        assert (true_value(api), places_of(WORD, "Zformer1"), list(disagreements())) == (
            WORD,
            [],
            [],
        )

    def test_a_specification_that_comes_after_its_services_covers_them(self, api, key):
        by_href = {"serviceSpecification": {"href": "http://x/spec/fibre"}}
        api.post(ACTIVATED, a_line() | by_href)
        specify_secrets(api)
        assert (true_value(api), places_of(WORD)) == (WORD, [])

    def test_taking_the_mark_away_shows_nothing(self, api, line):
        api.change(f"{SPECIFICATIONS}/fibre", {"serviceSpecCharacteristic": declared(False)})
        assert leaks(api.change(URL, having(word=MASK, speed=1))) == []
        assert values_of(api.change(URL, having(word="open"))) == {"word": "open"}

    @pytest.mark.parametrize("is_marking_first", [False, True])
    @pytest.mark.parametrize("write", ["create", "update"])
    def test_a_write_at_the_same_time_is_covered(
        self, api, key, overlapping, is_marking_first, write
    ):
        specify_secrets(api, is_secret=False)
        api.create(SERVICES, a_line("old") | {"serviceCharacteristic": characteristics(speed=1)})
        both = [
            lambda: (
                api.create(SERVICES, a_line())
                if write == "create"
                else api.change(f"{SERVICES}/old", having(word=WORD))
            ),
            lambda: specify(api, *declared(), version="2.0"),
        ]
        overlapping(*both[:: -1 if is_marking_first else 1])
        assert places_of(WORD) == []

    def test_a_create_that_comes_halfway_through_waits(self, api, key, overlapping):
        specify_secrets(api, is_secret=False)
        marks = {"serviceSpecCharacteristic": declared()}
        response = overlapping(
            lambda: api.change(f"{SPECIFICATIONS}/fibre", {"description": "Holds the row"}),
            lambda: api.post(SERVICES, a_line(), headers={"Idempotency-Key": "k"}),
            then=lambda: api.change(f"{SPECIFICATIONS}/fibre", marks),
        )
        assert (response.status_code, places_of(WORD)) == (201, [])


def test_a_value_is_forgotten_once_nothing_names_it(api, line, actor):
    api.change(URL, having(word="second"))
    actions.create(SERVICE, [a_line("tried")], actor=actor, dry_run=True)
    forget_unused_secrets()
    assert Secret.objects.count() == 5
    Secret.objects.update(used_at=F("used_at") - timedelta(days=2))
    forget_unused_secrets()
    assert list(Secret.objects.values_list("entity_id", flat=True)) == ["line"] * 3


def test_sealing_a_batch_costs_the_same_queries_whatever_its_size(api, line, actor, count_queries):
    def create(ids):
        actions.create(SERVICE, [a_line(str(id), word=f"w{id}") for id in ids], actor=actor)

    assert count_queries(create, range(2)) == count_queries(create, range(2, 60))
