"""TMF640's second pattern: a specification's characteristics as first-level attributes."""

# ruff: noqa: F811

import pytest
from django.contrib.auth.models import User

from access.models import Restriction
from core.actors.masks import Mask
from core.documents import decode
from core.filters import equals, matches
from inventory.models import Service
from tests.activation.asking import ACTIVATED, LINE, mark, operation_of
from tests.activation.conftest import _no_waiting, target, work  # noqa: F401
from tests.clients import (
    CATALOG_API,
    JSON_PATCH,
    QUERY_PATCH,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    body_of,
    refusal,
)
from tests.editions.documents import R16, R18, V4, V5
from tests.forms import EditorForm, page_of
from tests.inventory.specifications import declare, fibre, having, specify, values_of
from tests.inventory.test_audit import audit
from tests.jobs.asking import SERVICE_API, outcome
from tests.jobs.conftest import jobs  # noqa: F401
from tests.operations.erasing import BOB, ZOE, erase, hers
from tests.secrets.conftest import key  # noqa: F401
from tests.secrets.lines import MASK, WORD, true_value
from tests.stored import places_of

URL = f"{SERVICES}/line"
GIVEN = "f.serviceCharacteristic.="


def declared(is_secret=True):
    return [
        declare("units", "integer", {"valueFrom": 1, "valueTo": 4}, minCardinality=1),
        declare("router", "string", {"value": "ASR", "isDefault": True}, {"value": "MX"}),
        declare("number", "string", uniqueAcrossServices=True),
        declare("word", "string", secret=is_secret),
    ]


@pytest.fixture
def specified(api):
    specify(api, *declared())


def typed(**attributes):
    reference = {"id": "fibre", "version": "1.0"}
    return {
        "id": "line",
        "state": "active",
        "serviceSpecification": reference,
        "units": "1",
    } | attributes


@pytest.fixture
def line(api, specified):
    return api.create(SERVICES, typed(router="MX", word=WORD))


def both(service, name):
    return service.get(name), values_of(service).get(name)


@pytest.mark.parametrize("url", [ACTIVATED, R16, R18, V4, V5])
def test_attributes_count_as_the_characteristics_of_those_names(api, specified, url):
    more = {"name": "n", "relatedParty": [{"id": "C1", "role": "customer"}], "colour": "red"}
    message = refusal(api.post(url, typed(units=9, **more)))
    assert message == 'units: "units" must be at least 1 and at most 4, not 9'
    created = api.create(url, typed(**more))
    assert (created["units"], created["colour"], "router" in created) == ("1", "red", False)
    assert values_of(created) == {"units": "1", "router": "ASR"}
    assert api.ids(f"{url}?units=1") == api.ids(f"{url}?serviceCharacteristic.value=1") == ["line"]


def test_a_characteristic_with_a_standard_name_is_no_attribute(api):
    specify(api, declare("name", "integer"), declare("feature", "integer"))
    created = api.create(SERVICES, fibre(name=1) | {"name": "Line", "feature": []})
    assert (created["name"], values_of(created)) == ("Line", {"name": 1})


def test_whichever_a_patch_changes_the_other_follows(api, line):
    assert both(api.change(URL, {"units": 2}), "units") == (2, 2)
    assert "at most 4" in refusal(api.patch(URL, {"units": 5}))
    step = {"op": "replace", "path": "serviceCharacteristic[?(@.name=='units')].value", "value": 3}
    assert both(api.change(URL, step, QUERY_PATCH), "units") == (3, 3)
    assert both(api.change(URL, having(number="7")), "units") == (3, 3)
    assert both(api.change(URL, {"router": None}), "router") == (None, None)
    assert "is mandatory" in refusal(api.patch(URL, {"units": None}))
    assert both(api.change(URL, {"units": None} | having(units=3)), "units") == (None, 3)
    assert true_value(api) == WORD


@pytest.mark.parametrize("method", ["put", "patch"])
@pytest.mark.parametrize(
    "edit", [lambda units: {"units": units}, lambda units: having(router="MX", units=units)]
)
def test_a_client_sends_back_the_whole_with_one_of_the_two_changed(api, specified, method, edit):
    send, read = getattr(api, method), api.create(SERVICES, typed(router="MX"))
    for units in (2, 2, 3, 3):
        assert both(body_of(send(URL, read | edit(units)), 200), "units") == (units, units)
    assert len(api.read(f"{URL}/history")) == 3
    for units in ("1", 3):
        assert both(body_of(send(URL, api.read(URL) | edit(units)), 200), "units") == (units, units)


def test_another_client_may_undo_that_by_the_other_name(api, api_as, line):
    body_of(api.put(URL, edited := line | {"units": 2}), 200)
    assert both(body_of(api_as("integrator").put(URL, edited), 200), "units") == ("1", "1")


def test_so_a_repeat_leaves_the_network_alone(api, specified, target, work, listener):
    target(call={"body": '{"units": {{ characteristic.units }}}'})
    api.post(ACTIVATED, typed()), work()
    edited = api.read(LINE) | {"units": 2}
    for _ in range(2):
        assert api.patch(LINE, edited).status_code in (200, 202)
        work()
    assert {decode(each.body)["units"] for each in listener.received[1:]} == {2}
    assert both(api.read(URL), "units") == (2, 2)


def test_a_refused_change_between_them_does_not_turn_a_repeat_round(
    api, specified, target, work, listener
):
    target(call={"body": '{"units": {{ characteristic.units }}}'})
    api.post(ACTIVATED, typed()), work()
    read = api.read(LINE)
    listener.answer = lambda request: 422 if decode(request.body)["units"] == 3 else 204
    for units in (2, 3, 3, 2):
        api.patch(LINE, read | {"units": units}), work()
    assert both(api.read(URL), "units") == (2, 2)


def test_erasure_leaves_the_pair_of_another_customers_live_service_alike(api):
    specify(api, declare("label", "string"))
    reference = {"serviceSpecification": {"id": "fibre"}}
    api.create(SERVICES, hers("line") | reference)
    api.create(
        SERVICES, a_service(id="other", relatedParty=[BOB, ZOE], label=ZOE["name"]) | reference
    )
    api.change(f"{SERVICES}/other", {"relatedParty": [BOB]})
    body_of(erase(api), 201)
    assert len(set(both(api.read(f"{SERVICES}/other"), "label"))) == 1


def test_an_edited_json_export_changes_both_however_often_it_is_imported(api, specified, jobs):
    edited = api.create(SERVICES, typed(router="MX")) | having(router="ASR", units="1")
    assert [outcome(jobs.load([edited])) for _ in range(2)] == [[0, 1, 0, 0], [0, 0, 1, 0]]
    assert both(api.read(URL), "router") == ("ASR", "ASR")


def test_changing_the_two_to_different_values_is_refused(api, line):
    assert "another value" in refusal(api.patch(URL, {"units": 2} | having(units=3)))
    assert both(api.change(URL, {"units": "2"} | having(units=2)), "units") == ("2", 2)
    assert both(api.change(URL, {"units": 3}), "units") == (3, 3)


def test_an_attribute_that_only_shares_the_name_keeps_its_own_value(api, specified):
    own = {"of": "rack"}
    sent = typed(units=own, **having(units=2))
    assert both(api.create(SERVICES, sent), "units") == (own, 2)
    assert both(body_of(api.put(URL, sent), 200), "units") == (own, 2)
    assert "another value" in audit()
    assert both(api.change(URL, having(units=3)), "units") == (own, 3)
    assert both(api.change(URL, {"units": "kg"}), "units") == ("kg", 3)
    assert both(api.change(URL, {"units": None}), "units") == (None, 3)
    assert both(body_of(api.put(URL, api.read(URL) | {"units": own}), 200), "units") == (own, 3)


def test_a_default_that_the_first_release_put_beside_the_attribute_gives_way(api, specified):
    api.create(SERVICES, typed())
    Service.objects.update(document=Service.objects.get().document | {"router": "MX2"})
    assert both(api.change(URL, {"router": "MX"}), "router") == ("MX", "MX")


def test_sending_it_again_changes_nothing(api, line, jobs):
    etag = api.get(URL)["ETag"]
    for again in (line, typed(word=MASK, router="MX"), typed(router="MX", word=WORD)):
        assert api.put(URL, again)["ETag"] == etag
        assert outcome(jobs.load([again])) == [0, 0, 1, 0]


def test_a_unique_value_has_one_holder_in_either_pattern(api, specified):
    api.create(SERVICES, fibre(units=1, number="7"))
    assert "must be unique" in refusal(api.post(SERVICES, typed(number="7")), 409)


def test_a_schema_of_the_attributes_need_not_allow_characteristics(api, specified):
    schema = {"required": ["units"], "properties": {"serviceCharacteristic": False}}
    api.create(f"{CATALOG_API}/jsonSchema", {"location": "typed", "schema": schema})
    api.create(SERVICES, typed(router="MX", **{"@schemaLocation": "typed"}))


def test_one_that_is_older_than_its_specification_is_audited_and_stays_patchable(api, api_as):
    api.create(SERVICES, typed(units=9, number="7"))
    specify(api, *declared())
    assert "at most 4, not 9" in audit()
    refusal(api.post(SERVICES, typed(id="b", number="7")), 409)
    assert both(api_as("agent").change(URL, {"state": "suspended"}), "units") == (9, 9)


def test_an_import_warns_of_two_values_that_the_first_release_kept(api, specified, jobs):
    job = jobs.load([typed(router="MX", **having(router="ASR"))])
    assert "another value" in job["problem"][0]["cause"]
    assert both(api.change(URL, {"state": "suspended"}), "router") == ("MX", "ASR")


@pytest.mark.parametrize("name", ["service.units", "characteristic.units"])
def test_a_driver_gets_it_by_either_name(api, specified, target, work, listener, name):
    target(call={"body": f'{{"units": {{{{ {name} }}}}, "word": {{{{ service.word }}}}}}'})
    api.post(ACTIVATED, typed(word=WORD)), work()
    response = api.patch(LINE, {"units": 2})
    work()
    assert [decode(each.body) for each in listener.received] == [
        {"units": "1", "word": WORD},
        {"units": 2, "word": WORD},
    ]
    assert (operation_of(response).unsent, mark()) == ([], "")
    assert both(api.read(URL), "units") == (2, 2)


def test_a_value_that_the_network_assigns_goes_into_both(api, specified, target, work, listener):
    target(call={"characteristics": "units = granted"})
    listener.answer = lambda request: (200, {}, b'{"granted": 3}')
    api.post(ACTIVATED, typed()), work()
    assert both(api.read(URL), "units") == (3, 3)


def test_a_peer_gets_both_and_may_answer_with_attributes_alone(
    api, specified, target, work, listener
):
    target("tmf640")
    listener.answer = lambda request: (201, {}, b'{"id": "line", "units": 3, "other": 1}')
    api.post(ACTIVATED, typed()), work()
    assert both(decode(listener.received[0].body), "units") == ("1", "1")
    assert [both(api.read(URL), name) for name in ("units", "other")] == [(3, 3), (None, None)]


def test_a_secret_is_stored_only_in_the_vault(api, specified, target, work, jobs, key):
    target(call={"body": '{"service": {{ service }}}'})
    api.post(ACTIVATED, typed(word=WORD)), work()
    patches = [
        [{"op": "replace", "path": "/word", "value": f"{WORD}1"}],
        [
            {"op": "add", "path": "/x", "value": f"{WORD}2"},
            {"op": "move", "from": "/x", "path": "/word"},
        ],
        {"word": f"{WORD}3"},
    ]
    for number, patch in enumerate(patches, 1):
        body_of(api.patch(LINE, patch, JSON_PATCH), 202), work()
        assert true_value(api) == f"{WORD}{number}"
    api.create(SERVICES, typed(id="holder", supportingService=[{"id": "line", "word": WORD}]))
    assert both(api.read(URL), "word") == (MASK, MASK)
    assert api.ids(f"{SERVICES}?word={WORD}3") == []
    assert places_of(WORD) == []
    assert WORD.encode() not in jobs.export("all.json")
    [exported] = decode(jobs.export("all.json", includeSecrets=True, query="id=line"))["service"]
    assert both(exported, "word") == (f"{WORD}3",) * 2


@pytest.mark.parametrize("is_specified", [True, False])
def test_marking_it_later_covers_what_is_stored(api, key, is_specified):
    if is_specified:
        specify(api, *declared(is_secret=False))
    api.create(ACTIVATED, typed(word=f"{WORD}0"))
    api.change(URL, {"word": WORD})
    api.create(
        SERVICES,
        {
            "state": "active",
            "serviceSpecification": {"id": "other"},
            "supportingService": [{"id": "line", "word": WORD}],
        },
    )
    if is_specified:
        api.change(f"{SPECIFICATIONS}/fibre", {"serviceSpecCharacteristic": declared()})
    else:
        specify(api, *declared())
    assert places_of(WORD) == []
    assert true_value(api) == WORD
    assert both(api.change(URL, {"name": "Line"}), "word") == (MASK, MASK)


def test_a_mask_stands_only_for_a_stored_secret(api, specified, jobs):
    assert "value is missing" in refusal(api.post(SERVICES, typed(word=MASK)))
    assert "value is missing" in jobs.load([typed(word=MASK)])["problem"][0]["cause"]
    assert both(api.read(URL), "word") == (None, None)
    api.create(SERVICES, fibre(units=1, word=WORD) | {"id": "b"})
    api.change(f"{SERVICES}/b", {"word": MASK})
    assert true_value(api, id="b") == WORD


def hiding(api_as, name):
    client = api_as("integrator")
    Restriction.objects.create(
        user=User.objects.get(username="integrator"), kind="service", hidden=[name]
    )
    return client


def test_hiding_the_characteristics_hides_the_attributes(api, api_as, specified):
    api.create(SERVICES, typed(router="MX", colour="red"))
    api.change(URL, {"router": "ASR"})
    reader = hiding(api_as, "serviceCharacteristic")
    assert {"units", "router", "colour"} & reader.read(URL).keys() == {"colour"}
    assert (reader.ids(f"{SERVICES}?units=1"), reader.ids(f"{SERVICES}?colour=red")) == (
        [],
        ["line"],
    )
    for name in ("units", "number"):
        refusal(reader.patch(URL, {name: "2"}), 403)
    reader.change(URL, {"colour": "blue"})
    assert both(api.read(URL), "router") == ("ASR", "ASR")
    assert len(reader.read(f"{URL}/history")) == len(reader.read(f"{SERVICE_API}/event")) == 2


@pytest.mark.parametrize(
    ("hidden", "query"),
    [
        ("serviceCharacteristic", "supportingService.router=MX"),
        ("serviceCharacteristic", "filter=supportingService[?(@.router=='MX')]"),
        ("router", "supportingService.serviceCharacteristic.value=MX"),
    ],
)
def test_no_filter_finds_the_hidden_value_in_a_copy(api, api_as, specified, hidden, query):
    line = api.create(SERVICES, typed(router="MX"))
    api.create(SERVICES, typed(id="holder", supportingService=[line]))
    assert api.ids(f"{SERVICES}?{query}") == ["holder"]
    assert hiding(api_as, hidden).ids(f"{SERVICES}?{query}") == []


def test_an_extension_does_not_open_other_parties_to_a_filter():
    mask = Mask(frozenset(["serviceCharacteristic"]), own_party="C1")
    document = {"contract": {"relatedParty": [{"id": "C1"}, {"id": "C2"}]}}
    narrowed = (mask.narrow(equals("contract.relatedParty.id", id)) for id in ("C1", "C2"))
    assert [matches(each, document) for each in narrowed] == [True, False]


def test_hiding_an_attribute_hides_it_among_the_characteristics(api_as, line):
    reader = hiding(api_as, "router")
    assert "MX" not in str([reader.read(URL), reader.read(f"{URL}/history")])
    assert reader.ids(f"{SERVICES}?serviceCharacteristic.value=MX") == []


def test_the_editor_changes_and_clears_both(api, pages_as, line):
    pages = pages_as("admin")
    form = EditorForm(pages, page_of("service", "line", "edit"))
    assert WORD not in form.response.text
    assert form.submit({f"{GIVEN}units": "2", f"{GIVEN}router": ""}) is None
    assert [both(api.read(URL), name) for name in ("units", "router")] == [(2, 2), (None, None)]
    assert true_value(api) == WORD
    clone = EditorForm(pages, f"/admin/inventory/service/add/?clone_of={Service.objects.get().pk}")
    assert clone.submit({"f.id": "b", f"{GIVEN}units": "3"}) is None
    made = api.read(f"{SERVICES}/b")
    assert (both(made, "units"), both(made, "word")) == ((3, 3), (None, None))


def test_an_edited_cell_changes_both_however_often_it_is_imported(api, line, jobs):
    edited = jobs.export("all.csv").replace(b',"MX",', b',"ASR",')
    assert [outcome(jobs.load(edited, name="all.csv")) for _ in range(2)] == [
        [0, 1, 0, 0],
        [0, 0, 1, 0],
    ]
    assert both(api.read(URL), "router") == ("ASR", "ASR")
