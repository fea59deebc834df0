"""The admin's writes go through the network, and differences are seen and settled."""

import re
from io import StringIO

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command

from access.models import Restriction
from activation.models import Monitor, Operation, Target
from core.documents import encode
from core.models import Change
from inventory.models import Service
from tests.activation.asking import (
    ACTIVATED,
    LINE,
    a_line,
    activate,
    mark,
    placement,
    record,
    setting,
)
from tests.activation.settling import DIFFERENCES, difference_page, press, text_of
from tests.clients import SERVICES, SHARED_SERVICES, a_service, characteristics, note, party
from tests.forms import EditorForm, page_of
from tests.inventory.specifications import values_of

LIST = "/admin/inventory/service/"


@pytest.fixture
def pages(pages_as):
    return pages_as("integrator")


def etag():
    return {"etag": Service.objects.get(public_id="line").etag}


def move(pages, state, **fields):
    return pages.post(page_of("service", "line", "move"), {"state": state, **etag(), **fields})


def edit(pages, document, url=None, **fields):
    url = url or page_of("service", "line", "edit")
    form = EditorForm(pages, url)
    return pages.post(url, form.values | {"json": encode(document).decode(), **fields})


def with_speed(api, speed):
    service = api.read(f"{SERVICES}/line")
    del service["href"]
    return service | setting(service, speed=speed)


WRITES = {
    "move": lambda api, pages, **more: move(pages, "suspended", **more),
    "edit": lambda api, pages, **more: edit(pages, with_speed(api, 500), **more),
    "delete": lambda api, pages, **more: pages.post(
        page_of("service", "line", "delete"), etag() | more
    ),
    "bulk move": lambda api, pages, **more: pages.post(
        LIST,
        {
            "action": "move_selected",
            "_selected_action": Service.objects.get().pk,
            "to": "suspended",
            **more,
        },
    ),
    "restore": lambda api, pages, **more: pages.post(
        page_of("service", "line", "history"),
        {"change": Change.objects.filter(kind="service").earliest("pk").pk, **etag(), **more},
    ),
    "new service": lambda api, pages, **more: edit(pages, a_line(id="new"), f"{LIST}add/", **more),
}


@pytest.mark.parametrize("write", WRITES.values(), ids=WRITES)
class TestEachWrite:
    @pytest.fixture(autouse=True)
    def _line(self, api, connected, work):
        connected(), activate(api, speed=200), work()

    def test_it_is_recorded_once_the_network_has_it(self, api, pages, network, work, agree, write):
        before, sent = api.read(SERVICES), len(network.writes)
        progress = write(api, pages).url
        assert "1 under way" in text_of(pages.get(progress))
        assert api.read(SERVICES) == before
        work()
        assert "The network confirmed it." in text_of(pages.get(progress, follow=True))
        assert (api.read(SERVICES) != before, len(network.writes), agree()) == (
            True,
            sent + 1,
            True,
        )

    def test_a_refusal_is_told_in_plain_words(self, api, pages, network, work, write):
        before = api.read(SERVICES)
        network.will("refuse")
        progress = write(api, pages).url
        work()
        assert "not done The network refused: no free port." in text_of(pages.get(progress))
        assert api.read(SERVICES) == before

    def test_record_only_calls_nobody(self, api, pages, work, write):
        before, monitors = api.read(SERVICES), Monitor.objects.count()
        write(api, pages, record_only="on")
        assert (api.read(SERVICES) != before, Monitor.objects.count()) == (True, monitors)


@pytest.mark.parametrize("write", ["move", "edit", "restore"])
@pytest.mark.parametrize("choice", [{}, {"record_only": "on"}], ids=["network", "record only"])
def test_record_only_stays_as_chosen_after_a_refusal(api, pages, connected, work, write, choice):
    connected(), activate(api, speed=200), work()
    before = api.read(LINE)
    page = WRITES[write](api, pages, etag="stale", **choice)
    [box] = re.findall('<input type="checkbox" name="record_only"[^>]*>', page.text)
    assert ("checked" in box, api.read(LINE)) == (bool(choice), before)
    assert write == "edit" or re.search(r'aria-current="page">(Overview|History)<', page.text)


def test_an_agent_goes_through_the_network_and_cannot_record_only(
    api, pages_as, pages, network, connected, work
):
    connected(), network.will("refuse")
    agent, page = pages_as("agent"), page_of("service", "line")
    assert ["Record only" in each.get(page).text for each in (agent, pages)] == [False, True]
    move(agent, "suspended"), work()
    refused = move(agent, "suspended", record_only="on")
    assert "do not allow you to record a change without the network" in text_of(refused)
    assert (api.read(LINE)["state"], len(network.writes)) == ("active", 1)


def test_a_service_without_a_target_is_saved_at_once(api, pages, network):
    network.connect(filter="serviceType=Fibre")
    api.create(SERVICES, a_line())
    assert "Record only" not in pages.get(page_of("service", "line")).text
    move(pages, "suspended")
    assert (api.read(LINE)["state"], Monitor.objects.count()) == ("suspended", 0)


def test_the_first_move_of_a_designed_service_makes_it(api, pages, network, work, agree):
    api.create(SHARED_SERVICES, a_line(state="designed", relatedParty=[{"id": "without-a-role"}]))
    network.connect()
    move(pages, "active"), work()
    assert (network.carried_out, agree()) == ({"create": 1}, True)


def test_a_refused_new_service_need_not_be_typed_again(pages, pages_as, network, work):
    network.connect(), network.will("refuse")
    progress = edit(pages, a_line(name="<b>Typed</b>"), f"{LIST}add/").url
    work()
    [again] = re.findall(r'href="([^"]*as_in=\d+)"', pages.get(progress).text)
    assert "&lt;b&gt;Typed" in pages.get(again).text
    other = pages_as("integrator", name="other")
    assert "Typed" not in other.get(again).text + other.get(progress).text


def test_nor_need_a_refused_edit(api, pages, network, connected, work):
    connected(), network.will("refuse")
    progress = edit(pages, with_speed(api, 555)).url
    work()
    [again] = re.findall(r'href="([^"]*as_in=\d+)"', pages.get(progress).text)
    assert EditorForm(pages, again).submit() is None
    work()
    assert network.lines["line"]["speed"] == 555


def test_a_design_is_saved_without_making_its_line(api, pages, network, work, agree):
    network.connect()
    for response in (
        edit(pages, a_line(state="designed"), f"{LIST}add/"),
        edit(pages, with_speed(api, 500)),
        move(pages, "reserved"),
    ):
        assert "the line is made once" in text_of(pages.get(response.url, follow=True))
    assert (network.listener.received, mark()) == ([], "")
    move(pages, "active"), work()
    assert (network.carried_out, agree()) == ({"create": 1}, True)


def test_a_retry_sends_what_tmf640_sent(api, pages, network, work):
    network.connect(), network.will("refuse")
    api.post(ACTIVATED, a_line(state="reserved")), work()
    pages.post(
        f"/admin/activation/monitor/{Monitor.objects.get().pk}/change/", {"command": "retry"}
    )
    work()
    assert network.lines["line"]["state"] == "reserved"


def test_a_note_does_not_wait_for_the_network(api, pages, network, connected):
    connected()
    edit(pages, with_speed(api, 100) | {"note": [note("Called")]})
    assert (api.read(LINE)["note"], network.listener.received) == ([note("Called")], [])


def test_the_same_form_saved_again_makes_one_line(api, pages, network, work):
    network.connect(), network.will("lose")
    form, typed = EditorForm(pages, f"{LIST}add/"), {"json": encode(a_service()).decode()}
    for _ in range(2):
        form.submit(typed), work()
    assert list(network.lines) == api.ids(SERVICES) == [form["new_id"]]


@pytest.mark.parametrize("how", ["record only", "disabled target"])
def test_what_passes_the_network_by_is_marked_also_in_an_imported_service(api, pages, network, how):
    api.create(SERVICES, a_line())
    network.connect(is_enabled=how == "record only")
    move(pages, "suspended", **{"record_only": "on"} if how == "record only" else {})
    assert (api.read(LINE)["state"], mark()) == ("suspended", "differs")


def test_a_large_bulk_move_goes_in_parts(api, pages, network, monkeypatch):
    monkeypatch.setattr("ui.admin.moves.DEFERRED_AT_ONCE", 2)
    for id in "abc":
        api.create(SERVICES, a_line(id=id))
    network.connect()
    moving, left = {"action": "move_selected", "to": "suspended"}, Service.objects.all()
    first = pages.post(LIST, moving | {"_selected_action": [each.pk for each in left]})
    assert "Still to be moved: 1" in text_of(first)
    pages.post(LIST, moving | {"_selected_action": [e.pk for e in first.context["selected"]]})
    assert sorted(Monitor.objects.values_list("service_id", flat=True)) == ["a", "b", "c"]


def test_timelines_tell_confirmed_from_recorded(api, pages, pages_as, connected, work):
    connected(), activate(api, state="suspended"), work(), record(api, state="active")
    told = text_of(pages.get("/service/?id=line"))
    assert "Suspended by admin. confirmed by the network" in told
    assert "Resumed by admin. recorded only" in told
    history = text_of(pages.get(page_of("service", "line", "history")))
    assert re.findall("recorded only|confirmed by the network", history)[:2] == [
        "recorded only",
        "confirmed by the network",
    ]


class TestDifferences:
    @pytest.fixture
    def line(self, api, connected):
        connected(reads=True)
        api.change(f"{SERVICES}/line", {"category": "CFS", "relatedParty": [party("456")]})
        record(api, speed="<i>fast</i>")

    def test_one_shows_on_every_page_in_the_audit_and_in_a_metric(self, api, pages, line):
        for url in (
            page_of("service", "line"),
            "/service/?id=line",
            "/customer/?id=456",
            DIFFERENCES,
            difference_page(),
        ):
            assert "differs from the network" in text_of(pages.get(url))
        assert "Differs from the network1" in text_of(pages.get("/admin/"))
        assert "&lt;i&gt;fast" in pages.get(difference_page()).text
        call_command("audit", stdout=(printed := StringIO()))
        assert 'speed is "<i>fast</i>" here and 100 in the network' in printed.getvalue()
        assert 'trunkline_network_differences{status="differs"} 1.0' in api.get("/metrics").text

    def test_an_unknown_create_is_listed_although_there_is_no_service(
        self, api, pages, network, work, agree
    ):
        network.connect(), network.will("lose")
        api.post(ACTIVATED, a_line()), work()
        assert "line line outcome unknown" in text_of(pages.get(DIFFERENCES))
        assert "there is no such service here" in text_of(pages.get("/admin/inventory/finding/"))
        assert 'trunkline_network_differences{status="unknown"} 1.0' in api.get("/metrics").text
        done = press(
            pages, "done", operation=Operation.objects.get().pk, characteristics="port = 1"
        )
        assert "line agrees with the network" in text_of(done)
        assert values_of(api.read(LINE))["port"] == "1"

    @pytest.mark.parametrize(("command", "speed"), [("send", "<i>fast</i>"), ("accept", 100)])
    def test_either_side_can_be_chosen(self, api, pages, work, agree, line, command, speed):
        press(pages, command), work()
        assert (values_of(api.read(LINE))["speed"], agree()) == (speed, True)

    @pytest.mark.parametrize("command", ["read", "vouch"])
    def test_a_change_by_hand_is_taken_note_of(
        self, pages, network, agree, line, command, django_capture_on_commit_callbacks
    ):
        findings = "/admin/inventory/finding/?check_name__exact=network"
        assert "in the network" in text_of(pages.get(findings))
        network.lines["line"]["speed"] = "<i>fast</i>"
        with django_capture_on_commit_callbacks(execute=True):
            press(pages, command)
        assert (agree(), network.writes) == (True, [])
        assert "in the network" not in text_of(pages.get(findings))

    def test_accepting_that_the_network_lacks_it_terminates_it(self, api, pages, network, line):
        network.lines.clear()
        press(pages, "read"), press(pages, "accept")
        assert (api.read(LINE)["state"], mark()) == ("terminated", "")

    def test_accepting_brings_back_what_only_the_network_has(self, api, pages, agree, line):
        api.delete(f"{SERVICES}/line"), press(pages, "accept")
        assert (api.read(LINE)["relatedParty"], agree()) == ([party("456")], True)

    def test_a_network_that_is_away_is_said_to_be(self, pages, network, line):
        network.listener.answer = lambda request: 503
        assert "The network did not say: 503" in text_of(press(pages, "read"))

    def test_nobody_settles_what_they_have_not_seen(self, api, pages, line):
        seen = pages.get(difference_page()).context["seen"]
        record(api, vlan=20)
        response = pages.post(difference_page(), {"command": "accept", "seen": seen})
        assert "It has changed since you opened the page" in text_of(response)
        assert values_of(api.read(LINE))["vlan"] == 20

    @pytest.mark.parametrize("is_deleted_meanwhile", [False, True])
    def test_several_are_settled_at_once_as_they_were_shown(
        self, api, pages, network, work, line, is_deleted_meanwhile
    ):
        chosen = {"action": "send", "_selected_action": placement().pk}
        asked = pages.post(DIFFERENCES, chosen)
        assert "Changes the network to match the inventory." in text_of(asked)
        is_deleted_meanwhile and api.delete(f"{SERVICES}/line")
        seen = {f"seen-{pk}": each for pk, each in asked.context["selected"].items()}
        pages.post(DIFFERENCES, chosen | seen | {"confirmed": ""}), work()
        assert (len(network.writes), mark()) == (
            (0, "differs") if is_deleted_meanwhile else (1, "")
        )

    def test_one_that_is_refused_among_several_is_named_by_its_id(self, pages, line):
        unseen = {"action": "send", "_selected_action": placement().pk, "confirmed": ""}
        assert "(line): it has changed" in text_of(pages.post(DIFFERENCES, unseen, follow=True))

    def test_a_mark_outlives_its_target(self, api, pages, line):
        Target.objects.all().delete()
        assert "&lt;i&gt;fast" in pages.get(difference_page()).text
        press(pages, "accept")
        assert (values_of(api.read(LINE))["speed"], mark()) == (100, "")

    def test_odd_requests_are_refused(self, pages, line):
        assert pages.get(f"{DIFFERENCES}?status=%00").status_code == 200
        assert (
            pages.post(DIFFERENCES, {"action": "send", "_selected_action": "x"}).status_code == 400
        )

    def test_an_agent_sees_it_and_cannot_settle_it(self, pages_as, line):
        agent = pages_as("agent")
        assert "Settle it" not in text_of(agent.get(difference_page()))
        assert press(agent, "accept").status_code == 403

    def test_row_filters_and_hidden_attributes_hold(self, pages_as, line):
        filtered = pages_as("integrator", name="filtered", filters=["service:serviceType=Other"])
        assert not filtered.get(DIFFERENCES).context["cl"].result_count
        assert filtered.get(difference_page()).url == DIFFERENCES
        masked = pages_as("integrator", name="masked")
        Restriction.objects.create(
            user=User.objects.get(username="masked"),
            kind="service",
            hidden=["serviceCharacteristic"],
        )
        assert "fast" not in masked.get(difference_page()).text
        assert "do not allow you to settle" in text_of(press(masked, "send"))
        assert masked.get(f"{DIFFERENCES}?document__state=active").status_code == 400
        customer = pages_as("customer", party="456")
        assert not re.search("network|recorded only", text_of(customer.get("/service/?id=line")))

    def test_secrets_are_masked(self, api, pages, target, work):
        target(call={"body": "{{ characteristic }}"})
        (
            api.post(
                ACTIVATED,
                a_service(id="line", serviceCharacteristic=characteristics(password="hunter22")),
            ),
            work(),
        )
        record(api, password="hunter23")
        shown = pages.get(difference_page()).text + pages.get("/admin/inventory/finding/").text
        assert ("password" in shown, "hunter2" in shown) == (True, False)
