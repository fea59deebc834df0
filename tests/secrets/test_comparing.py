"""A secret agrees with the network, or differs from it, just as any other value would."""

import pytest

from activation import driver_calls, resolution
from activation.models import Target
from tests.activation.asking import ACTIVATED, DONE, LINE, ending, mark, outcome, placement, setting
from tests.activation.peers import Peer
from tests.clients import SERVICES, SPECIFICATIONS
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


class MaskingPeer(Peer):
    """It keeps our ids, and never shows `word`. Like Trunkline, it takes its mask back."""

    mask = MASK

    def __call__(self, request):
        held = {id: values_of(each).get("word") for id, each in self.services.items()}
        answer = super().__call__(request)
        for id, service in self.services.items():
            if values_of(service).get("word") == (self.mask or MASK):
                service |= setting(service, word=held[id])
        if not isinstance(answer, tuple):
            return answer
        status, headers, body = answer
        shown = [*map(self.shown, body)] if isinstance(body, list) else self.shown(body)
        return status, headers, shown

    def create(self, sent):
        self.ids = iter([sent["id"]])
        return super().create(sent)

    def shown(self, service):
        values = values_of(service) | ({"word": self.mask} if "word" in values_of(service) else {})
        return service | having(**{name: e for name, e in values.items() if e is not None})

    @property
    def word(self):
        return values_of(self.services["line"]).get("word")


class TestAtAPeerThatMasksIt:
    @pytest.fixture
    def peer(self, target, listener):
        target("tmf640", retries=0)
        listener.answer = MaskingPeer()
        return listener.answer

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

    def test_a_plain_word_within_an_assigned_value_is_no_mask(self, api, peer, work):
        specify(api, declare("wifi", "object", secret=True))
        peer.overrides = having(wifi={"ssid": "hidden", "key": WORD})
        api.post(ACTIVATED, fibre() | {"id": "line"}), work()
        assert true_value(api, "wifi") == {"ssid": "hidden", "key": WORD}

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

    def test_a_line_that_it_already_has_is_marked_until_it_has_our_secret(
        self, api, peer, work, origin
    ):
        specify_secrets(api)
        Target.objects.update(filter="name=here")
        ours = api.create(SERVICES, a_line())
        peer.services["line"] = ours | a_line(word="theirs") | {"name": "here"}
        api.patch(LINE, {"name": "here"}), work(), work()
        assert (peer.word, mark()) == ("theirs", "differs")
        resolution.send_again(placement(), origin), work()
        assert (peer.word, mark()) == (WORD, "")

    @pytest.mark.parametrize("shown", ["", "****"])
    def test_so_is_one_that_does_not_show_a_value_that_only_looks_secret(
        self, api, peer, work, shown
    ):
        specify(api, declare("password", "string"))
        Target.objects.update(filter="name=here")
        ours = api.create(SERVICES, fibre(password=WORD) | {"id": "line"})
        peer.services["line"] = ours | having(password=shown) | {"name": "here"}
        api.patch(LINE, {"name": "here"}), work(), work()
        assert (values_of(api.read(URL)), mark()) == ({"password": WORD}, "differs")

    def test_a_value_that_only_looks_secret_may_be_empty(self, api, peer, work, actor):
        specify(api, declare("password", "string"))
        api.post(ACTIVATED, fibre(password=WORD) | {"id": "line"}), work()
        peer.services["line"] |= having(password="")
        api.change(URL, having(password=""))
        assert mark() == "differs"
        resolution.read_back(placement(), actor=actor)
        assert mark() == ""
