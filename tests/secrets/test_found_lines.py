"""Nothing says that a line which the network already had has our secrets, or that it has none."""

import pytest

from activation import resolution
from activation.models import Target
from tests.activation.asking import ACTIVATED, LINE, mark, placement
from tests.activation.settling import press, text_of
from tests.clients import SERVICES, a_service
from tests.inventory.specifications import declare, fibre, having, specify, values_of
from tests.secrets.lines import MASK, URL, WORD, a_line, specify_secrets, true_value


@pytest.fixture
def take_over(api, peer, work):
    def moved(ours, theirs):
        Target.objects.update(filter="name=here")
        peer.services["line"] = api.create(SERVICES, ours) | theirs | {"name": "here"}
        api.patch(LINE, {"name": "here"}), work(), work()

    return moved


def test_it_is_marked_until_it_has_our_secret(api, peer, take_over, work, origin):
    specify_secrets(api), take_over(a_line(), a_line(word="theirs"))
    assert (peer.word, mark()) == ("theirs", "differs")
    resolution.send_again(placement(), origin), work()
    assert (peer.word, mark(), placement().unseen) == (WORD, "", [])


@pytest.mark.parametrize("shown", ["", "****"])
def test_so_is_one_that_does_not_show_a_value_that_only_looks_secret(api, take_over, shown):
    specify(api, declare("password", "string"))
    take_over(fibre(password=WORD) | {"id": "line"}, having(password=shown))
    assert (values_of(api.read(URL)), mark()) == ({"password": WORD}, "differs")


def test_so_is_one_that_a_person_finds_by_asking(api, peer, work, actor):
    specify_secrets(api), api.post(ACTIVATED, a_line("first")), work()
    Target.objects.update(is_enabled=False)
    api.post(ACTIVATED, a_line()), work()
    peer.services["line"] = api.read(URL) | a_line(word="theirs")
    Target.objects.update(is_enabled=True)
    for _ in range(2):
        resolution.read_back(placement(), actor=actor)
        assert mark() == "differs"


def test_accepting_takes_what_was_shown_and_keeps_the_secret(api, take_over, pages_as):
    specify_secrets(api), take_over(a_line(), a_line(speed=5))
    page = text_of(press(pages_as("admin"), "accept"))
    assert (values_of(api.read(URL))["speed"], true_value(api), mark()) == (5, WORD, "differs")
    assert f"word{MASK}not known" in page
    press(pages_as("admin"), "vouch")
    assert (mark(), placement().unseen) == ("", [])


def test_accepting_removes_a_secret_that_the_network_never_got(api, peer, work, actor):
    specify_secrets(api), api.post(ACTIVATED, a_line() | having(speed=1)), work()
    api.change(URL, having(speed=1, word=WORD))
    resolution.accept_network(placement(), actor=actor)
    assert (values_of(api.read(URL)), mark()) == ({"speed": 1}, "")


def test_it_stays_unknown_when_it_is_removed_and_written_again(api, take_over, actor):
    specify_secrets(api), take_over(a_line(), a_line(word="theirs"))
    api.change(URL, having(speed=100, code=MASK)), api.change(URL, having(speed=100, word=WORD))
    resolution.accept_network(placement(), actor=actor)
    assert true_value(api) == WORD


def test_accepting_takes_a_mask_that_the_network_shows(api, network, work, actor, pages_as):
    calls = network.connect(reads=True).calls
    calls.filter(operation="read").update(characteristics="speed = speed\nwifiKey = wifiKey")
    api.post(ACTIVATED, a_service(id="line", **having(speed=100))), work()
    network.lines["line"] |= {"wifiKey": MASK, "speed": 5}
    api.change(URL, having(speed=1)), resolution.read_back(placement(), actor=actor)
    press(pages_as("admin"), "accept")
    assert (values_of(api.read(URL))["speed"], mark()) == (5, "")
