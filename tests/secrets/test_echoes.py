"""A secret that comes back in other words, or while it is being marked."""

import html
import json
from urllib.parse import quote

import pytest

from activation.models import Operation
from core.documents.secrecy import Secrets
from tests.activation.asking import ACTIVATED, LINE, monitor_url
from tests.clients import JSON_PATCH, SERVICES, SPECIFICATIONS, a_service, characteristics, refusal
from tests.inventory.specifications import declare, fibre, having, specify, values_of
from tests.secrets.lines import CODE, MASK, WORD, a_line, declared, leaks, specify_secrets
from tests.stored import places_of

ODD = 'Zit\'s "a"&<pä/ss>'


def mark_secrets(api):
    api.change(f"{SPECIFICATIONS}/fibre", {"serviceSpecCharacteristic": declared()})


@pytest.mark.parametrize(
    "spelt",
    [
        html.escape(ODD),
        html.escape(ODD).replace("&#x27;", "&#39;").replace("&quot;", "&#34;"),
        html.escape(ODD).replace("&#x27;", "&apos;"),
        html.escape(ODD).replace("&#x27;", "&#039;"),
        r"Zit's \"a\"\u0026\u003cpä/ss\u003e",
        repr(ODD)[1:-1],
        repr(ODD.encode())[2:-1],
        json.dumps(json.dumps(ODD)[1:-1])[1:-1],
        quote(ODD),
    ],
)
def test_every_usual_escaping_is_masked(spelt):
    assert Secrets([ODD]).in_text(f"bad {spelt}.") == f"bad {MASK}."


def test_a_short_one_is_masked_between_any_signs_but_not_within_a_word():
    assert Secrets(["ab12"]).in_text("user_ab12, cab123") == f"user_{MASK}, cab123"


@pytest.mark.parametrize("status", [200, 422, 500])
def test_marking_during_a_request_covers_its_exchange(
    api, target, key, listener, work, meanwhile, status
):
    specify_secrets(api, is_secret=False)
    target(call={"body": '{"w": {{ characteristic.word }}}'})
    listener.answer = lambda request: (status, {}, b"about " + request.body)
    response = api.post(ACTIVATED, a_line())
    meanwhile(lambda: mark_secrets(api)), work()
    assert leaks(api.read(monitor_url(response)), Operation.objects.get().exchanges) == []
    assert places_of(WORD) == []


def test_marking_a_short_one_leaves_the_rest_of_replies_and_monitors_whole(api):
    specify_secrets(api, is_secret=False)
    sent, once = a_line("line-2", speed=2, word="2"), {"Idempotency-Key": "k"}
    monitor = monitor_url(api.post(ACTIVATED, sent, headers=once))
    mark_secrets(api)
    told = api.read(monitor)
    bodies = [json.loads(told[part]["body"]) for part in ("request", "response")]
    for each in (*bodies, api.post(ACTIVATED, sent, headers=once).body):
        assert (each["id"], values_of(each)) == ("line-2", {"speed": 2, "word": MASK, "code": MASK})


def test_marking_covers_a_copy_that_another_service_once_held(api, key):
    specify_secrets(api, is_secret=False), api.create(SERVICES, a_line())
    copy = {"id": "line"} | having(word="Zformer11")
    api.create(SERVICES, a_service(id="holder", supportingService=[copy]))
    api.change(f"{SERVICES}/holder", {"supportingService": []})
    mark_secrets(api)
    assert places_of("Zformer11", WORD, CODE) == []


@pytest.mark.parametrize(
    "steps",
    [
        [
            {"op": "add", "path": "/x", "value": "Zmoved"},
            {"op": "move", "from": "/x", "path": "/serviceCharacteristic/1/value"},
        ],
        [{"op": "replace", "path": "/serviceCharacteristic/1/value", "value": "Zmoved"}],
    ],
)
def test_a_patch_that_takes_a_detour_or_repeats_a_visible_value_is_masked(api, steps):
    specify_secrets(api)
    line = a_line()
    line["serviceCharacteristic"] += characteristics(login="Zmoved")
    api.post(ACTIVATED, line)
    response = api.patch(LINE, steps, JSON_PATCH)
    assert "Zmoved" not in api.read(monitor_url(response))["request"]["body"]


@pytest.mark.parametrize(
    "sent",
    [
        a_service(serviceCharacteristic={"name": "word", "value": WORD}),
        a_service(serviceCharacteristic={"word": WORD}),
        a_service(serviceCharacteristic=[f"word={WORD}"]),
        [{"serviceCharacteristic": {"word": WORD}}],
    ],
)
def test_characteristics_of_the_wrong_shape_are_not_quoted(api, sent):
    assert WORD not in refusal(api.post(SERVICES, sent), 400)


class TestOneThatOnlyLooksSecret:
    def test_no_refusal_quotes_it(self, api):
        specify(api, declare("pin", "string", regex="^[0-9]{9}$", uniqueAcrossServices=True))
        api.create(SERVICES, fibre(pin="123456789"))
        for pin, status in (("123456789", 409), ("1234567890", 400)):
            assert "123456789" not in refusal(api.post(SERVICES, fibre(pin=pin)), status)

    def test_within_a_value_it_is_masked_wherever_a_template_puts_it(self, api, target, work):
        target(call={"body": '{"k": {{ characteristic.wifi.password }}}'})
        api.post(ACTIVATED, a_service(**having(wifi={"password": WORD}))), work()
        assert Operation.objects.get().exchanges[0]["body"] == '{"k":"***"}'

    def test_it_is_masked_when_it_comes_back_escaped(self, api, target, listener, work):
        target(call={"body": '{"p": {{ characteristic.password }}}'})
        listener.answer = lambda request: (422, {}, f"<e>bad {html.escape(ODD)}</e>".encode())
        response = api.post(ACTIVATED, a_service(**having(password=ODD)))
        work()
        assert api.read(monitor_url(response))["message"].endswith("<e>bad ***</e>")
