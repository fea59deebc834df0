"""Which outcomes are neither done nor refused, also where a callback is awaited."""

from datetime import timedelta

import pytest
from django.db.models import F

from activation import managing, resolution, tasks
from activation.models import Monitor
from tests.activation.asking import (
    ACTIVATED,
    DONE,
    LINE,
    UNKNOWN,
    WATCHED,
    Killed,
    activate,
    die,
    ending,
    mark,
    operation_of,
    placement,
)
from tests.clients import Api, body_of
from tests.inventory.specifications import values_of


class TestWhichIsWhich:
    @pytest.mark.parametrize("mode", ["lose", "drop", "busy"])
    def test_no_clear_answer_is_unknown(self, api, network, connected, work, mode):
        connected(), network.will(mode)
        response = activate(api, speed=500)
        work()
        assert (ending(api, response), mark()) == (UNKNOWN, "unknown")
        assert values_of(api.read(LINE))["speed"] == 100

    def test_a_refusal_or_no_connection_is_refused(self, api, network, connected, work):
        connected(), network.will("refuse")
        refused = activate(api, speed=500)
        work(), network.listener.stop()
        unreached = activate(api, speed=500)
        work(), network.listener.start()
        assert {ending(api, each) for each in (refused, unreached)} == {("InError", "refused")}
        assert mark() == ""

    @pytest.mark.parametrize("headers", [{}, {"Location": "http://127.0.0.1:1/job"}])
    def test_an_acceptance_that_cannot_be_followed_is_unknown(
        self, api, target, listener, work, headers
    ):
        target()
        listener.answer = lambda request: (202, headers, b"")
        response = api.post(ACTIVATED, {"id": "line"})
        work(), work(after=60)
        assert (ending(api, response), len(listener.received)) == (UNKNOWN, 1)

    def test_the_refusal_of_a_repeat_says_nothing_of_the_first(self, api, target, listener, work):
        target()
        listener.answer = lambda request: 409 if listener.received[1:] else lambda stream: None
        response = api.post(ACTIVATED, {"id": "line"})
        work(), work(after=1)
        assert (ending(api, response), mark()) == (UNKNOWN, "unknown")

    def test_a_cancellation_is_unknown_only_after_sending(
        self, api, network, connected, work, actor
    ):
        connected(), network.will("job")
        for was_sent, due in ((False, ("InError", "refused")), (True, UNKNOWN)):
            response = activate(api, speed=500)
            was_sent and work()
            managing.cancel(operation_of(response), actor=actor)
            assert (ending(api, response), bool(mark())) == (due, was_sent)

    def test_it_blocks_no_later_request(self, api, network, connected, work):
        connected(), network.will("lose")
        activate(api, speed=500), work()
        later = activate(api, state="suspended")
        work()
        assert (ending(api, later), mark()) == (DONE, "unknown")

    def test_its_monitor_is_kept_until_it_is_settled(self, api, network, connected, work, actor):
        connected(), network.will("drop")
        response = activate(api, speed=500)
        work(), work(after=WATCHED)
        for is_kept in (True, False):
            Monitor.objects.update(updated_at=F("updated_at") - timedelta(days=31))
            tasks.prune()
            assert Monitor.objects.exists() == is_kept
            is_kept and resolution.declare_not_done(
                placement(), operation_of(response), actor=actor
            )


class TestCallbacks:
    @pytest.fixture(autouse=True)
    def _target(self, target, listener):
        call = {"body": '{"to": {{ callback }}}', "awaits_callback": True}
        target(
            call=call
            | {"characteristics": "ip = ip\nport = port", "confirmed_when": "status=done"},
            retries=0,
        )
        listener.answer = lambda request: (202, {}, {"ip": "198.51.100.7"})

    def call_back(self, listener):
        return body_of(
            Api().post(listener.received[0].json["to"], {"status": "done", "port": 3}), 204
        )

    @pytest.mark.parametrize("overtakes", [False, True])
    def test_either_order_gives_the_same(self, api, listener, work, meanwhile, overtakes):
        response = api.post(ACTIVATED, {"id": "line"})
        overtakes and meanwhile(lambda: self.call_back(listener))
        work()
        overtakes or self.call_back(listener)
        assert ending(api, response) == DONE
        assert values_of(api.read(LINE)) == {"ip": "198.51.100.7", "port": 3}

    @pytest.mark.parametrize("is_killed", [False, True])
    def test_one_counts_when_the_answer_is_lost(self, api, listener, work, meanwhile, is_killed):
        listener.answer = lambda request: lambda stream: None
        response = api.post(ACTIVATED, {"id": "line"})
        meanwhile(lambda: self.call_back(listener) or (is_killed and die()))
        try:
            work()
        except Killed:
            work(after=14)
        assert (ending(api, response), len(listener.received)) == (DONE, 1)

    def test_a_retry_is_told_at_the_first_address(self, api, listener, work, actor):
        first = api.post(ACTIVATED, {"id": "line"})
        work(), work(after=301)
        managing.retry(operation_of(first), actor=actor), work()
        assert listener.received[0].body == listener.received[1].body
        self.call_back(listener)
        assert (api.read(LINE)["state"], mark()) == ("active", "")
