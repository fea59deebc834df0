"""A secret agrees with the network, or differs from it, just as any other value would."""

import pytest

from activation import driver_calls, resolution
from tests.activation.asking import ACTIVATED, DONE, LINE, ending, mark, outcome, placement, setting
from tests.activation.network import hang_up
from tests.clients import SPECIFICATIONS
from tests.inventory.specifications import declare, fibre, having, specify, values_of
from tests.secrets.lines import (
    CODE,
    MASK,
    URL,
    WORD,
    a_line,
    declared,
    specify_secrets,
    true_value,
)
from tests.stored import places_of

BODY = '{"w": {{ characteristic.word }}, "c": {{ characteristic.code }}}'


def mark_secrets(api, is_secret):
    api.change(f"{SPECIFICATIONS}/fibre", {"serviceSpecCharacteristic": declared(is_secret)})


@pytest.fixture
def olt(target, key):
    made = target(call={"body": BODY}, retries=0)
    made.calls.create(operation="read", method="GET", path="/l", characteristics="word = w")
    return made


def test_writing_it_again_after_its_mark_is_gone_is_no_difference(api, olt, work):
    specify_secrets(api), api.post(ACTIVATED, a_line()), work()
    mark_secrets(api, False)
    api.change(URL, having(speed=100, word=WORD, code=CODE))
    assert (values_of(api.read(URL))["word"], mark()) == (WORD, "")


def test_a_number_agrees_with_its_text(api, olt, work):
    specify_secrets(api), api.post(ACTIVATED, a_line()), work()
    api.change(URL, having(speed=100, word=MASK, code=str(CODE)))
    assert mark() == ""


def test_one_that_is_marked_during_a_read_back_is_sealed(
    api, olt, listener, work, actor, monkeypatch
):
    specify_secrets(api, is_secret=False), api.post(ACTIVATED, a_line()), work()
    api.change(URL, having(speed=100, word="Zrecorded1", code=CODE))
    listener.answer, read = lambda request: (200, {}, {"w": "Zrecorded1"}), driver_calls.read

    def read_and_mark(*args, **options):
        found = read(*args, **options)
        mark_secrets(api, True)
        return found

    monkeypatch.setattr(driver_calls, "read", read_and_mark)
    resolution.read_back(placement(), actor=actor)
    assert (mark(), places_of("Zrecorded1", WORD, CODE)) == ("", [])


@pytest.mark.parametrize("is_secret", [True, False])
def test_a_part_that_is_sent_counts_as_sent(api, target, work, is_secret):
    specify(api, declare("login", "object", secret=is_secret))
    target(call={"body": '{"w": {{ characteristic.login.word }}}'})
    answers = [api.post(ACTIVATED, fibre(login={"word": "a", "hint": "a"}) | {"id": "line"})]
    for login in ({"word": "b", "hint": "a"}, {"word": "b", "hint": "b"}):
        work(), answers.append(api.patch(LINE, having(login=login)))
    work()
    assert ["Only recorded" in outcome(api, each)[1] for each in answers] == [False, False, True]


def test_one_that_the_network_assigns_has_its_own_type(api, target, listener, work):
    specify_secrets(api), target(call={"characteristics": "code = c"})
    listener.answer = lambda request: (200, {}, {"c": CODE})
    api.post(ACTIVATED, a_line() | having(speed=1)), work()
    assert api.read(URL)["serviceCharacteristic"][1] == {
        "name": "code",
        "valueType": "integer",
        "value": MASK,
    }


class TestAtAPeerThatMasksIt:
    @pytest.mark.parametrize("mask", [MASK, "*", "....", "••••", "xxxx", "[REDACTED]", "", None])
    def test_the_mask_never_replaces_the_value(self, api, peer, work, mask):
        specify_secrets(api)
        peer.mask = mask
        api.post(ACTIVATED, a_line()), work()
        api.patch(LINE, setting(api.read(LINE), speed=2)), work()
        assert (true_value(api), peer.word, mark()) == (WORD, WORD, "")

    @pytest.mark.parametrize("mask", [MASK, "*****", None])
    def test_a_create_whose_answer_was_lost_is_found(self, api, peer, work, mask):
        specify_secrets(api)
        peer.mask, peer.overrides = mask, {"serviceDate": "2020-01-01T00:00:00Z"}
        api.post(ACTIVATED, a_line("first")), work()
        peer.mode = "lose"
        response = api.post(ACTIVATED, a_line())
        work(), work(after=2), work(after=3700)
        assert (ending(api, response), true_value(api)) == (DONE, WORD)

    def test_a_mask_within_the_value_replaces_nothing(self, api, peer, work):
        specify(api, declare("word", "object", secret=True))
        login, peer.mask = {"user": "u", "word": WORD}, {"user": "u", "word": "****"}
        api.post(ACTIVATED, fibre(word=login) | {"id": "line"}), work()
        assert (true_value(api), mark()) == (login, "")

    @pytest.mark.parametrize("ssid", ["hidden", "*", "."])
    def test_a_word_or_a_wildcard_within_an_assigned_value_is_no_mask(self, api, peer, work, ssid):
        specify(api, declare("wifi", "object", secret=True))
        peer.overrides = having(wifi={"ssid": ssid, "key": WORD})
        api.post(ACTIVATED, fibre() | {"id": "line"}), work()
        assert true_value(api, "wifi") == {"ssid": ssid, "key": WORD}

    @pytest.mark.parametrize("mask", [MASK, "", None])
    def test_accepting_what_was_read_back_keeps_it(self, api, peer, work, actor, mask):
        specify_secrets(api)
        peer.mask = mask
        api.post(ACTIVATED, a_line()), work()
        api.change(URL, setting(api.read(URL), speed=2))
        (
            resolution.read_back(placement(), actor=actor),
            resolution.accept_network(placement(), actor=actor),
        )
        assert (values_of(api.read(URL))["speed"], true_value(api), mark()) == (100, WORD, "")

    @pytest.mark.parametrize("is_secret_here", [True, False])
    @pytest.mark.parametrize("mask", [MASK, "[REDACTED]"])
    def test_what_the_peer_has_assigned_outlives_a_change(
        self, api, peer, work, is_secret_here, mask
    ):
        specify_secrets(api, is_secret=is_secret_here)
        peer.mask, peer.overrides = mask, having(speed=1, word=WORD)
        api.post(ACTIVATED, a_line() | having(speed=1)), work()
        api.patch(LINE, setting(api.read(LINE), speed=2)), work()
        assert (values_of(peer.services["line"]), mark()) == ({"speed": 2, "word": WORD}, "")

    @pytest.mark.parametrize("blank", ["", None])
    def test_its_blank_goes_back_to_it_too(self, api, peer, listener, work, blank):
        specify_secrets(api), api.post(ACTIVATED, a_line() | having(speed=1)), work()
        entry = {"name": "word", "value": blank}
        shown = {"id": "line", "serviceCharacteristic": [entry]}
        listener.answer = lambda asked: (200, {}, shown) if asked.method == "GET" else peer(asked)
        api.patch(LINE, having(speed=2)), work()
        assert entry in peer.services["line"]["serviceCharacteristic"]

    def test_a_change_whose_first_read_got_no_answer_was_not_sent(self, api, peer, listener, work):
        specify_secrets(api), api.post(ACTIVATED, a_line() | having(speed=1)), work()
        listener.answer = lambda request: hang_up if request.method == "GET" else peer(request)
        response = api.patch(LINE, having(speed=2))
        work()
        assert (ending(api, response), mark()) == (("InError", "refused"), "")

    def test_a_peer_that_cannot_be_read_still_gets_a_change(self, api, peer, listener, work):
        specify_secrets(api), api.post(ACTIVATED, a_line() | having(speed=1)), work()
        listener.answer = lambda request: 405 if request.method == "GET" else peer(request)
        api.patch(LINE, having(speed=2)), work()
        assert (values_of(peer.services["line"]), mark()) == ({"speed": 2}, "")

    @pytest.mark.parametrize("is_recorded_first", [True, False])
    def test_one_that_we_remove_is_removed(self, api, peer, work, is_recorded_first):
        specify_secrets(api), api.post(ACTIVATED, a_line(speed=1)), work()
        if is_recorded_first:
            api.change(URL, having(speed=1))
        api.patch(LINE, having(speed=100)), work()
        assert (values_of(peer.services["line"]), mark()) == ({"speed": 100}, "")

    def test_a_value_that_only_looks_secret_may_be_empty(self, api, peer, work, actor):
        specify(api, declare("password", "string"))
        api.post(ACTIVATED, fibre(password=WORD) | {"id": "line"}), work()
        peer.services["line"] |= having(password="")
        api.change(URL, having(password=""))
        assert mark() == "differs"
        resolution.read_back(placement(), actor=actor)
        assert mark() == ""
