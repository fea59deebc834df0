"""A step that is sent again never provisions twice."""

import pytest

from activation import managing
from tests.activation.asking import (
    ACTIVATED,
    UNKNOWN,
    Killed,
    a_line,
    activate,
    die,
    ending,
    mark,
    operation_of,
    record,
    setting,
)


def keys_of(network):
    return {each.headers["idempotency-key"] for each in network.writes}


class TestRepeats:
    @pytest.mark.parametrize("mode", ["lose", "drop", "delay"])
    def test_a_retry_has_the_first_key(self, api, network, work, actor, agree, mode):
        network.connect(), network.will(mode, "drop")
        first = api.post(ACTIVATED, a_line())
        work()
        again = managing.retry(operation_of(first), actor=actor)
        work(), again.refresh_from_db()
        again.is_unsettled and managing.retry(again, actor=actor)
        work(), network.catch_up()
        assert (len(keys_of(network)), network.carried_out["create"], agree()) == (1, 1, True)

    def test_so_has_the_clients_own_repeat_even_with_other_values(self, api, network, work, agree):
        network.connect(), network.will("lose")
        api.post(ACTIVATED, a_line()), work()
        api.post(ACTIVATED, a_line() | setting(a_line(), speed=500)), work(), work()
        assert (network.lines["line"]["speed"], network.carried_out["create"]) == (500, 1)
        assert agree()

    def test_an_edit_that_the_network_does_not_hold_keeps_the_key(
        self, api, network, connected, work, actor, agree
    ):
        connected(), network.will("lose")
        first = activate(api, speed=500)
        work(), record(api, contact="Grace")
        managing.retry(operation_of(first), actor=actor), work()
        assert (len(keys_of(network)), agree()) == (1, True)

    @pytest.mark.parametrize("vlan", [10, 11])
    def test_a_key_that_was_refused_does_not_block_the_next_create(
        self, api, network, work, agree, vlan
    ):
        network.connect(retries=1, reads=True), network.will("busy", "refuse")
        first = api.post(ACTIVATED, a_line())
        work(), work(after=1)
        api.post(ACTIVATED, a_line() | setting(a_line(), vlan=vlan)), work(), work()
        assert (ending(api, first), network.lines["line"]["vlan"], agree()) == (UNKNOWN, vlan, True)

    def test_nor_the_next_update(self, api, network, connected, work, agree):
        connected(retries=1), network.will("busy", "refuse")
        activate(api, speed=500), work(), work(after=1)
        activate(api, speed=500), work(), work()
        assert (network.lines["line"]["speed"], agree()) == (500, True)

    @pytest.mark.parametrize("status", [401, 409, 422])
    def test_but_a_create_that_cannot_be_read_keeps_its_key(
        self, api, target, listener, work, status
    ):
        target(retries=0)
        listener.answer = lambda request: status if listener.received[1:] else 504
        for _ in range(3):
            api.post(ACTIVATED, a_line()), work(), work()
        assert len({each.headers["idempotency-key"] for each in listener.received}) == 1

    def test_a_repeat_of_its_first_step_does_not_make_the_whole_done(
        self, api, network, connected, work
    ):
        connected(), activate(api, state="suspended"), work(), network.will("drop")
        first = activate(api, state="active", speed=500)
        work(), activate(api, state="active"), work()
        assert (ending(api, first), mark()) == (UNKNOWN, "")

    def test_a_request_that_undoes_an_unknown_one_is_sent(
        self, api, network, connected, work, agree
    ):
        connected(), network.will("lose")
        activate(api, state="suspended"), work(), activate(api, state="active"), work()
        assert (network.carried_out["resume"], agree()) == (1, True)

    def test_a_key_is_not_used_again_after_another_operation(
        self, api, network, connected, work, actor
    ):
        connected(), network.will("lose")
        first = activate(api, speed=500)
        work(), activate(api, vlan=20), work()
        managing.retry(operation_of(first), actor=actor), work()
        assert network.lines["line"].items() >= {"speed": 500, "vlan": 20}.items()

    def test_a_retry_follows_a_job_that_is_still_under_way(self, api, network, work, actor, agree):
        network.connect(), network.will("job")
        first = api.post(ACTIVATED, a_line())
        work(), work(after=301)
        managing.retry(operation_of(first), actor=actor), work()
        network.catch_up(), work(after=2)
        assert (len(network.writes), agree()) == (1, True)

    def test_a_create_is_read_before_it_is_repeated(self, api, network, work, agree):
        network.connect(reads=True, retries=1), network.will("lose")
        api.post(ACTIVATED, a_line()), work()
        network.answers.clear()
        work(after=1)
        assert (len(network.writes), agree()) == (1, True)

    def test_a_dead_workers_step_is_repeated_under_its_key(
        self, api, network, connected, work, meanwhile, agree
    ):
        connected(), meanwhile(die)
        activate(api, speed=500)
        with pytest.raises(Killed):
            work()
        work(after=14)
        assert (len(network.writes), len(keys_of(network)), agree()) == (2, 1, True)
