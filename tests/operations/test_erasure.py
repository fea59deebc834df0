"""Erasing a party."""

from io import StringIO
from unittest.mock import Mock
from urllib.parse import quote

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command

from core.changes import feed
from core.kinds import KINDS
from hub import worker as deliveries
from hub.models import Subscription
from inventory.audit import runs
from jobs.models import Run
from operations.consistency import disagreements
from resources.kafka import operations as kafka
from tests.activation.asking import ACTIVATED, mark
from tests.clients import (
    RESOURCES,
    SERVICES,
    SPECIFICATIONS,
    a_service,
    body_of,
    note,
    party,
    refusal,
)
from tests.inventory.specifications import declare, having, specify, values_of
from tests.jobs.asking import SERVICE_API, Jobs, workbook
from tests.operations.erasing import ERASURES, HOME, ZOE, erase, hers
from tests.stored import dump, places_of

MARKERS = (
    *("Zmarker", "zmail", "zplace", "Zstreet", "Znote", "447700900123", "Zword4711"),
    *("Zextra", "Zformer", "Zrefused", "Zassigned", "Zdeleted", "zoe-app"),
)


@pytest.fixture(autouse=True)
def _catalog(api):
    speeds = declare("speed", "integer", {"value": 100}, {"value": 500})
    specify(
        api,
        speeds,
        declare("word", "string", secret=True),
        declare("phone", "integer"),
        enforcement="warn",
    )


@pytest.fixture
def _a_life(api, api_as, actor, target, new_listener, work):
    """She is in every table and file that can hold her."""
    network, subscriber, jobs = new_listener(), new_listener(), Jobs(api)
    subscriber.answer = lambda request: (500, {}, b"cannot take Zmarker")
    api.create(f"{SERVICE_API}/hub", {"callback": subscriber.url})
    olt = target(
        call={"body": '{"all": {{ service }}}', "characteristics": "ip = ip"},
        filter="id=line,never",
    )
    olt.url = network.url
    olt.save()
    network.answer = lambda request: (200, {}, {"ip": "Zassigned"})
    api.create(SERVICES, a_service(id="access", name="Access of Zoë Zmarker", place=HOME))
    router = {"id": "router", "name": "Zoë Zmarker's", "place": HOME, "relatedParty": [ZOE]}
    request = Mock(query_string="", body=router, digest="0" * 64)
    kafka.answer("create", request, actor)
    values = having(speed=100, word="Zword4711", phone="+447700900123")
    line = hers("line", "active", name="Zformer", place=HOME, extra={"a": "Zextra"}, **values)
    line |= {"supportingService": [{"id": "access"}], "supportingResource": [{"id": "router"}]}
    api.post(ACTIVATED, line, headers={"Idempotency-Key": "k"}), work()
    api.patch(
        f"{SERVICES}/line",
        {"name": "Hers", "note": [note("Znote")]},
        headers={"Idempotency-Key": "l"},
    )
    api.create(
        SERVICES,
        a_service(id="holder", serviceRelationship=[{"relationshipType": "x", "service": line}]),
    )
    api.create(SERVICES, hers("scrubbed", description="Zdeleted"))
    api.change(f"{SERVICES}/scrubbed", {"relatedParty": None}), api.delete(f"{SERVICES}/scrubbed")
    api.change(f"{SPECIFICATIONS}/fibre", {"relatedParty": [ZOE]})
    for name in ("all.json", "all.xlsx"):
        jobs.export(name)
    jobs.export("found.csv", search="Zoë Zmarker")
    jobs.attempt("id,name,state\nx,Zoë Zmarker,Zrefused\n".encode("utf-16"), name="a.csv")
    jobs.attempt(workbook(["id", "state"], ["line", "Zrefused"]), name="b.xlsx")
    runs.run_audit(), api_as("customer", name="zoe-app", party="C1")
    api.patch(f"{ACTIVATED}/line", {"state": "terminated"}), work()
    api.change(f"{SERVICES}/access", {"state": "terminated"})
    network.answer = lambda request: (422, {}, request.body)
    api.post(ACTIVATED, hers("never", "active", description="Zrefused")), work()
    feed.publish(), deliveries.take_turn(Subscription.objects.get().pk)
    assert {marker for _, marker in places_of(*MARKERS)} == set(MARKERS)


@pytest.mark.usefixtures("_a_life")
def test_nothing_that_is_stored_holds_her_afterwards(api, django_capture_on_commit_callbacks):
    others = Jobs(api).attempt("id,name\nx,Someone Else\n", name="c.csv")
    before, keys = (
        api.read(f"{SERVICES}/line"),
        [e["key"] for r in Run.objects.exclude(pk=others["id"]) for e in r.files.values()],
    )
    with django_capture_on_commit_callbacks(execute=True):
        record = body_of(erase(api), 201)
    assert (places_of(*MARKERS), list(disagreements())) == ([], [])
    kept = {e["key"] for own in Run.objects.values_list("files", flat=True) for e in own.values()}
    assert [key for key in (*keys, *kept) if default_storage.exists(key)] == [*kept]
    after = api.read(f"{SERVICES}/line")
    for name in ("id", "state", "startDate", "serviceSpecification", "supportingService"):
        assert after[name] == before[name]
    assert (after["relatedParty"], values_of(after)) == (
        [{"id": "C1", "role": "customer"}],
        {"speed": 100},
    )
    assert (mark(), bool(Jobs(api).file(others))) == ("", True)
    assert api.read(f"{RESOURCES}/router")["name"] == "[erased]'s"
    assert (record["requestedBy"], api.read(ERASURES)) == ("admin", [record])
    assert [each["id"] for each in record["service"]] == [
        "access",
        "holder",
        "line",
        "never",
        "scrubbed",
    ]
    assert api.post(ACTIVATED, {}, headers={"Idempotency-Key": "k"}).status_code == 409


@pytest.mark.usefixtures("_a_life")
def test_a_dry_run_tells_the_same_and_changes_nothing(api):
    before = dump()
    told = body_of(erase(api, dryRun=True), 200)
    assert [t for t, text in dump().items() if text != before[t] and "access_" not in t] == []
    assert told["counts"] == body_of(erase(api), 201)["counts"]


def test_every_table_is_known_to_erasure():
    """A new table joins `operations.erasure.stores`, or is listed here as harmless."""
    erased = {
        *("core.Change", "core.Link", "core.Secret", "core.IdempotencyRecord", "inventory.Finding"),
        *("activation.Operation", "activation.Placement", "hub.Delivery", "hub.Subscription"),
        *("jobs.Run", "resources.KafkaReply", "access.Party", "access.Identity", "access.Token"),
    }
    harmless = {
        *(
            "core.FeedEntry",
            "core.RetentionCutoff",
            "inventory.AuditRun",
            "resources.KafkaPosition",
        ),
        *("activation.Target", "activation.Call", "jobs.LastNotification", "hub.RestorePoint"),
        *("access.Restriction", "access.ShippedRole", "access.Usage"),
    }
    own = (m for m in apps.get_models() if "site-packages" not in m._meta.app_config.path)
    tables = {m._meta.label for m in own if m._meta.managed and not m._meta.proxy}
    assert tables - {kind.model._meta.label for kind in KINDS.values()} == erased | harmless


def test_subscribers_are_told_also_of_a_service_that_is_gone(api, api_as):
    (
        api.create(SERVICES, hers("kept")),
        api.create(SERVICES, hers("gone")),
        api.delete(f"{SERVICES}/gone"),
    )
    integrator, narrow = (
        api_as("integrator"),
        api_as("integrator", name="n", filters=["service:id=x"]),
    )
    cursor = integrator.get(f"{SERVICE_API}/event")["X-Next-Cursor"]
    erase(api)
    changed, erased = integrator.read(f"{SERVICE_API}/event?after={cursor}")
    assert (changed["eventType"], changed["fieldPath"]) == (
        "ServiceAttributeValueChangeNotification",
        "relatedParty",
    )
    assert (erased["eventType"], len(erased["event"]["erasure"]["service"])) == (
        "ErasureCreateNotification",
        2,
    )
    assert narrow.read(f"{SERVICE_API}/event") == []


def test_it_is_refused_while_a_service_lives_or_is_unsettled(api, target, work):
    api.create(SERVICES, hers("line", "suspended"))
    assert 'not terminated: "line"' in refusal(erase(api), 409)
    target(driver="manual")
    (
        api.change(f"{SERVICES}/line", {"state": "terminated"}),
        api.post(ACTIVATED, hers("coming", "active")),
    )
    assert 'settled first: "coming"' in refusal(erase(api), 409)
    assert api.read(f"{SERVICES}/line")["relatedParty"] == [ZOE]


def test_a_waiting_import_that_names_her_must_end_first(api):
    api.create(SERVICES, hers("line"))
    Jobs(api).upload([hers("again")])
    assert "let it end first" in refusal(erase(api), 409)


def test_the_next_owner_of_a_line_and_a_namesake_keep_what_is_theirs(api):
    next_owner = party("C2", "Next Owner")
    api.create(
        SERVICES,
        hers(
            "line",
            "active",
            name="Zoë Zmarker's line",
            place=HOME,
            note=[note("Znote")],
            **having(phone=447700900123),
        ),
    )
    api.change(
        f"{SERVICES}/line", {"relatedParty": [next_owner], "note": [note("Znote"), note("His")]}
    )
    api.create(
        SERVICES,
        hers("his", place=HOME) | {"relatedParty": [next_owner, ZOE | {"role": "contact"}]},
    )
    namesake = api.create(SERVICES, hers("other") | {"relatedParty": [ZOE | {"id": "C11"}]})
    body_of(erase(api), 201)
    line = api.read(f"{SERVICES}/line")
    assert (line["name"], line["place"], line["note"]) == ("[erased]'s line", HOME, [note("His")])
    assert (values_of(line), line["relatedParty"]) == ({"phone": 447700900123}, [next_owner])
    assert "Zmarker" not in str(api.read(f"{SERVICES}/line/history"))
    his = api.read(f"{SERVICES}/his")
    assert (his["place"], his["relatedParty"]) == (
        HOME,
        [next_owner, {"id": "C1", "role": "contact"}],
    )
    assert (api.read(f"{SERVICES}/other"), list(disagreements())) == (namesake, [])


@pytest.mark.parametrize("id", ['a"b\\c', "ü/1 %", "1"])
def test_any_id_will_do_also_in_an_href_or_a_v5_reference(api, id):
    by_href = {
        "href": f"https://crm.example/party/{quote(id, safe='')}",
        "name": "Zmarker",
        "role": "customer",
    }
    api.create(SERVICES, hers("line", relatedParty=[by_href], description="Zextra"))
    inner = {"role": "customer", "partyOrPartyRole": {"id": id, "name": "Zmarker"}}
    api.create(RESOURCES, {"relatedParty": [inner], "note": [note("Znote")]})
    body_of(erase(api, id), 201)
    assert places_of("Zmarker", "Zextra", "Znote") == []


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        ([], 400),
        ({}, 400),
        ({"partyId": 1}, 400),
        ({"partyId": "C1", "dryrun": True}, 400),
        ({"partyId": "C9"}, 404),
    ],
)
def test_a_bad_request_erases_nothing(api, sent, status):
    api.create(SERVICES, hers("line"))
    refusal(api.post(ERASURES, sent), status)
    assert places_of("Zmarker")


def test_only_an_administrator_who_sees_every_row_may(api, api_as):
    api.create(SERVICES, hers("line"))
    for other in (
        api_as("integrator"),
        api_as("admin", name="narrow", filters=["service:id=line"]),
    ):
        refusal(erase(other), 403)
        refusal(erase(other, dryRun=True), 403)


def test_an_employee_who_was_a_customer_keeps_the_account(api, api_as):
    api.create(SERVICES, hers("line")), api_as("agent", "customer", name="zoe", party="C1")
    body_of(erase(api), 201)
    assert User.objects.filter(username="zoe").exists()


def test_a_revival_at_the_same_time_stops_it(api, overlapping):
    api.create(SERVICES, hers("line"))
    response = overlapping(
        lambda: api.change(f"{SERVICES}/line", {"state": "active"}), lambda: erase(api)
    )
    assert "not terminated" in refusal(response, 409)


def test_the_command_shows_what_it_will_touch_and_asks(api, monkeypatch):
    api.create(SERVICES, hers("line"))
    output = StringIO()
    for answer in (Mock(return_value="no"), Mock(side_effect=EOFError)):
        monkeypatch.setattr("builtins.input", answer)
        with pytest.raises(CommandError, match="nothing was erased"):
            call_command("erase", "party", "C1", stdout=output)
    assert (
        "Services, with their history: 1: line" in output.getvalue(),
        bool(places_of("Zmarker")),
    ) == (True, True)
    call_command("erase", "party", "C1", "--yes", stdout=output)
    assert places_of("Zmarker") == []
    call_command("erase", "party", "C1", stdout=output)
    assert output.getvalue().endswith("Nothing is left to erase of the party C1.\n")


def test_the_admin_shows_what_it_will_touch_and_asks(api, pages_as):
    api.create(SERVICES, hers("line"))
    pages, url = pages_as("admin"), "/admin/operations/erasure/add/"
    assert "nothing was found of the party" in pages.post(url, {"partyId": "C9"}).text
    assert "1: line" in pages.post(url, {"partyId": "C1"}).text
    assert places_of("Zmarker")
    page = pages.post(url, {"partyId": "C1", "previewed": "C1"}, follow=True)
    assert ("The party C1 is erased" in page.text, places_of("Zmarker")) == (True, [])
