"""The network gets the true values, and no record of the exchange keeps them."""

import pytest

from activation import managing
from activation.drivers import Work
from activation.models import Operation
from tests.activation.asking import ACTIVATED, LINE, ending, mark, monitor_url, outcome
from tests.clients import (
    JSON_PATCH,
    QUERY_PATCH,
    SERVICES,
    SPECIFICATIONS,
    Api,
    a_service,
    characteristics,
)
from tests.inventory.specifications import having, values_of
from tests.secrets.lines import (
    CODE,
    MASK,
    WORD,
    a_line,
    declared,
    leaks,
    specify_secrets,
    true_value,
)
from tests.stored import places_of

BODY = '{"w": {{ characteristic.word }}, "c": {{ characteristic.code }}}'


def records(api, response):
    return api.read(monitor_url(response)), [each.exchanges for each in Operation.objects.all()]


@pytest.fixture
def olt(api, target, key):
    specify_secrets(api)
    return target(call={"body": BODY}, retries=0)


def test_a_driver_gets_the_values_and_its_echo_is_masked(api, olt, listener, work):
    listener.answer = lambda request: (422, {}, b"cannot take " + request.body)
    response = api.post(ACTIVATED, a_line())
    work()
    assert listener.received[0].json == {"w": WORD, "c": CODE}
    assert MASK in outcome(api, response)[1]
    assert (leaks(records(api, response)), places_of(WORD, CODE)) == ([], [])


def test_a_change_of_only_the_secret_is_sent_also_when_it_is_retried(
    api, olt, listener, work, actor
):
    api.post(ACTIVATED, a_line()), work()
    listener.answer = lambda request: 422
    api.patch(LINE, having(speed=100, word="Zsecond22", code=MASK)), work()
    assert true_value(api) == WORD
    listener.answer = lambda request: 200
    managing.retry(Operation.objects.latest("pk"), actor=actor), work()
    assert listener.received[-1].json == {"w": "Zsecond22", "c": CODE}
    assert (true_value(api), mark()) == ("Zsecond22", "")


def test_recording_another_secret_marks_the_service_until_it_is_put_back(api, olt, work):
    api.post(ACTIVATED, a_line()), work()
    api.change(f"{SERVICES}/line", having(speed=100, word="other", code=CODE))
    assert mark() == "differs"
    api.change(f"{SERVICES}/line", having(speed=100, word=WORD, code=CODE))
    assert mark() == ""


@pytest.mark.parametrize("way", ["answer", "poll", "callback"])
def test_a_secret_that_the_network_assigns_is_sealed(api, target, key, listener, work, way):
    specify_secrets(api)
    call = {"characteristics": "word = lease.w", "confirmed_when": "done=true"}
    target(
        call=call
        | ({"body": '{"to": {{ callback }}}', "awaits_callback": True} if way == "callback" else {})
    )
    first = 202, {"Location": "/job"}, {"lease": {"w": WORD}, "done": way == "answer"}
    listener.answer = lambda request: (
        first if request.method == "POST" else (200, {}, {"done": True})
    )
    response = api.post(ACTIVATED, a_line() | having(speed=1))
    work()
    assert (leaks(records(api, response)), places_of(WORD)) == ([], [])
    if way == "callback":
        Api().post(listener.received[0].json["to"], {"done": True, "again": WORD})
    work(after=5)
    assert (values_of(api.read(LINE))["word"], true_value(api), mark()) == (MASK, WORD, "")
    assert (leaks(records(api, response)), places_of(WORD)) == ([], [])


@pytest.mark.parametrize(
    ("read", "end"),
    [
        (str(CODE + 1), ("Completed", "done")),
        (CODE, ("InError", "refused")),
        (MASK, ("InError", "unknown")),
    ],
)
def test_reading_back_compares_the_true_values(api, olt, listener, work, read, end):
    olt.calls.create(operation="read", method="GET", path="/l", characteristics="code = c")
    api.post(ACTIVATED, a_line()), work()
    listener.answer = lambda request: (200, {}, {"c": read}) if request.method == "GET" else 500
    response = api.patch(LINE, having(speed=100, word=MASK, code=CODE + 1))
    work(), work(after=3700)
    assert ending(api, response) == end
    assert mark() == ("unknown" if read == MASK else "")
    assert leaks(records(api, response), values=(CODE, CODE + 1)) == []


@pytest.mark.parametrize(
    ("content_type", "path"),
    [
        (JSON_PATCH, "/serviceCharacteristic/1/value"),
        (QUERY_PATCH, "serviceCharacteristic[?(@.valueType=='it')].value"),
    ],
)
@pytest.mark.parametrize("name", ["word", "password", "pin", "puk1", "ki", "OPc", "wifiKey"])
def test_a_patch_leaves_no_secret_in_the_monitor(api, name, content_type, path):
    specify_secrets(api)
    entries = [*characteristics(speed=1), {"name": name, "valueType": "it", "value": "old"}]
    created = api.post(
        ACTIVATED, a_line() | {"serviceCharacteristic": [entries[0], entries[1] | {"value": WORD}]}
    )
    steps = [
        {"op": "replace", "path": path, "value": "Zpatched1"},
        {"op": "replace", "path": "/serviceCharacteristic/0/value", "value": 54321},
    ]
    patched = api.patch(LINE, steps, content_type)
    monitors = [api.read(monitor_url(each)) for each in (created, patched)]
    assert leaks(monitors, values=(WORD, "Zpatched1")) == []
    assert "54321" in monitors[1]["response"]["body"]


@pytest.mark.parametrize("name", ["mapping", "shipping", "kind", "spinner", "keyAccount"])
def test_a_harmless_name_is_not_taken_for_a_secrets(api, name):
    response = api.post(ACTIVATED, a_service(serviceCharacteristic=characteristics(**{name: WORD})))
    assert WORD in api.read(monitor_url(response))["request"]["body"]


def test_marking_later_covers_monitors_operations_and_what_the_network_has(
    api, target, key, listener, work
):
    specify_secrets(api, is_secret=False), target(call={"body": BODY})
    api.post(ACTIVATED, a_line()), work()
    pending = api.post(ACTIVATED, a_line("coming", word="Zcoming11"))
    api.change(f"{SPECIFICATIONS}/fibre", {"serviceSpecCharacteristic": declared()})
    assert (leaks(records(api, pending)), places_of(WORD, CODE, "Zcoming11")) == ([], [])
    work()
    assert listener.received[-1].json["w"] == true_value(api, id="coming") == "Zcoming11"
    api.change(f"{SERVICES}/line", {"name": "n"})
    assert (mark(), mark("coming")) == ("", "")


def test_a_drivers_crash_logs_no_secret(api, olt, work, monkeypatch, caplog):
    def crash(work, method, url, headers, body):
        raise RuntimeError(body)

    monkeypatch.setattr(Work, "request", crash)
    api.post(ACTIVATED, a_line()), work()
    [record] = [each for each in caplog.records if each.levelname == "ERROR"]
    assert ("RuntimeError" in record.facts["exception"], leaks(vars(record))) == (True, [])
