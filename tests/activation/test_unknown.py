"""Outcomes that are neither done nor refused, and how each is settled."""

from datetime import timedelta
from unittest.mock import Mock

import pytest
from django.db import OperationalError
from django.db.models import F

from activation import managing, resolution, tasks
from activation.drivers import Work
from activation.models import Monitor, Operation
from core.outbound import NoAnswer
from tests.activation.asking import (
    ACTIVATED,
    DONE,
    LINE,
    UNKNOWN,
    Killed,
    a_line,
    activate,
    die,
    ending,
    mark,
    operation_of,
    outcome,
    placement,
    record,
)
from tests.activation.settling import press, text_of
from tests.clients import SERVICES, Api, body_of, refusal
from tests.inventory.specifications import values_of

WATCHED = 3601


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


class TestPollingOn:
    @pytest.mark.parametrize(
        ("mode", "due"), [("job", DONE), ("failing job", ("InError", "refused"))]
    )
    def test_a_job_that_ends_after_the_deadline_settles_it(
        self, api, network, work, agree, mode, due
    ):
        network.connect(), network.will(mode)
        response = api.post(ACTIVATED, a_line())
        work(), work(after=301), work(after=10)
        assert (ending(api, response), mark()) == (UNKNOWN, "unknown")
        network.catch_up(), work(after=10)
        assert (ending(api, response), agree()) == (due, True)
        looks = len(network.listener.received)
        work(after=600)
        assert len(network.listener.received) == looks

    def test_a_status_url_that_is_404_once_is_no_refusal(
        self, api, network, connected, work, agree
    ):
        connected(), network.will("job")
        response = activate(api, speed=500)
        work()
        jobs, network.jobs = network.jobs, {}
        work(after=2)
        assert outcome(api, response) == ("InProgress", "Trying again after: 404")
        network.jobs = jobs
        network.catch_up(), work(after=2)
        assert (ending(api, response), agree()) == (DONE, True)

    def test_it_ends_when_the_target_says(self, api, network, connected, work):
        connected(settle_seconds=60), network.will("job")
        activate(api, speed=500), work(), work(after=301), work(after=61)
        looks = len(network.listener.received)
        work(after=600)
        assert (len(network.listener.received), mark()) == (looks, "unknown")

    def test_a_cancelled_change_that_is_made_anyway_is_a_difference(
        self, api, network, connected, work, actor, meanwhile
    ):
        connected()
        response = activate(api, speed=500)
        meanwhile(lambda: managing.cancel(operation_of(response), actor=actor))
        work()
        assert (ending(api, response), mark()) == (("InError", "done"), "differs")
        assert values_of(api.read(LINE))["speed"] == 100

    def test_a_late_answer_does_not_undo_a_later_operation(self, api, network, connected, work):
        connected(), network.will("job")
        first = activate(api, speed=500)
        work(), work(after=301), activate(api, speed=300), work()
        network.catch_up(), work(after=10)
        assert (values_of(api.read(LINE))["speed"], mark()) == (300, "unknown")
        assert "which of the two came last" in outcome(api, first)[1]

    def test_a_last_poll_that_fails_is_repeated(self, api, network, connected, work):
        connected(reads=False), network.will("job")
        response = activate(api, speed=500)
        work(), work(after=301), work(after=10), network.catch_up()
        network.listener.answer = lambda request: 503
        work(after=3591)
        network.listener.answer = network.answer
        work(after=60)
        assert (ending(api, response), mark()) == (DONE, "")

    def test_a_person_who_asks_is_told_of_a_failed_poll(
        self, api, network, connected, work, pages_as
    ):
        connected(reads=True), network.will("job")
        activate(api, speed=500), work()
        network.jobs.clear(), network.pending.clear()
        work(after=301), work(after=10)
        page = text_of(press(pages_as("admin"), "read"))
        assert (mark(), "did not say whether its job has ended: 404" in page) == ("unknown", True)


class TestReadingBack:
    @pytest.mark.parametrize("mode", ["lose", "delay"])
    def test_it_finds_each_kind_of_change(self, api, network, work, agree, mode):
        network.connect(reads=True)
        for request in (
            lambda: api.post(ACTIVATED, a_line()),
            lambda: activate(api, speed=500),
            lambda: activate(api, state="suspended"),
            lambda: api.delete(LINE),
        ):
            network.will(mode)
            response = request()
            work(), work(after=5)
            assert mark() == "unknown" * (mode == "delay")
            network.catch_up(), work(after=5)
            assert (ending(api, response), agree()) == (DONE, True)

    def test_it_concludes_not_done_only_at_the_end(self, api, network, connected, work, agree):
        connected(reads=True), network.will("drop")
        response = activate(api, speed=500)
        work(), work(after=600)
        assert mark() == "unknown"
        work(after=WATCHED)
        assert (ending(api, response), agree()) == (("InError", "refused"), True)

    def test_it_follows_an_overtaken_confirmation_that_the_last_poll_brings(
        self, api, network, connected, work
    ):
        connected(reads=True), network.will("job")
        first = activate(api, speed=500)
        work(), work(after=301), activate(api, speed=300), work()
        network.catch_up(), work(after=WATCHED), work(after=10)
        assert (ending(api, first), mark()) == (("InError", "done"), "differs")
        assert values_of(placement().held)["speed"] == 500
        assert not operation_of(first).due_at

    def test_a_failure_of_the_database_does_not_use_up_the_last_look(
        self, api, network, connected, work, agree, monkeypatch
    ):
        connected(reads=True), network.will("lose")
        response = activate(api, speed=500)
        work()
        with monkeypatch.context() as outage:
            outage.setattr(Work, "request", Mock(side_effect=OperationalError))
            work(after=WATCHED)
        work(after=600)
        assert (ending(api, response), agree()) == (DONE, True)

    def test_a_read_that_keeps_failing_is_given_up(
        self, api, network, connected, work, monkeypatch
    ):
        connected(reads=True), network.will("lose")
        response = activate(api, speed=500)
        work()
        monkeypatch.setattr(Work, "request", Mock(side_effect=OperationalError))
        work(after=WATCHED), work(after=600)
        assert (mark(), operation_of(response).due_at) == ("unknown", None)

    @pytest.mark.parametrize("failure", [OperationalError(), NoAnswer("silence")])
    @pytest.mark.parametrize("late", [0, 600])
    def test_a_failed_last_poll_does_not_end_a_job_that_was_running(
        self, api, network, connected, work, agree, monkeypatch, failure, late
    ):
        connected(reads=True), network.will("job")
        response = activate(api, speed=500)
        work(), work(after=301), work(after=10)
        request, failures = Work.request, [failure]

        def failing_once(*args, **options):
            if failures:
                raise failures.pop()
            return request(*args, **options)

        monkeypatch.setattr(Work, "request", failing_once)
        work(after=WATCHED + late)
        assert (ending(api, response), mark()) == (UNKNOWN, "unknown")
        network.catch_up(), work(after=60)
        assert (ending(api, response), agree()) == ((UNKNOWN, False) if late else (DONE, True))

    def test_it_concludes_nothing_of_a_value_that_it_does_not_read(
        self, api, network, connected, work
    ):
        connected(reads=True).calls.filter(operation="read").update(characteristics="vlan = vlan")
        network.will("lose")
        activate(api, speed=500), work(), work(after=WATCHED)
        assert mark() == "unknown"

    def test_one_value_does_not_vouch_for_another(self, api, network, connected, work):
        connected(reads=True).calls.filter(operation="read").update(characteristics="speed = speed")
        network.will("drop")
        network.lines["line"]["speed"] = 500
        activate(api, speed=500, vlan=20), work(), work(after=WATCHED)
        assert (values_of(api.read(LINE))["vlan"], mark()) == (10, "unknown")

    def test_what_a_later_operation_undid_is_not_called_refused(
        self, api, network, connected, work, agree
    ):
        connected(reads=True), network.will("lose")
        first = activate(api, state="suspended")
        work(), activate(api, speed=500), work(), work(after=WATCHED)
        assert (ending(api, first), agree()) == (UNKNOWN, True)

    def test_it_tells_which_of_two_came_last(self, api, network, connected, work):
        connected(reads=True), network.will("job")
        activate(api, speed=500), work(), work(after=301), activate(api, speed=300), work()
        network.catch_up(), work(after=10), work(after=10)
        assert (placement().document["serviceCharacteristic"][0]["value"], mark()) == (
            500,
            "differs",
        )

    def test_a_state_can_be_read_through_filters(self, api, network, connected, work, agree):
        states = "active: state=active\nsuspended: state.ne=active"
        connected(reads=True).calls.filter(operation="read").update(state=states)
        network.will("lose")
        activate(api, state="suspended"), work(), work(after=5)
        assert agree()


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


class TestByAPerson:
    def test_an_unknown_create_is_declared_done(self, api, network, work, actor, agree):
        network.connect(), network.will("lose")
        response = api.post(ACTIVATED, a_line())
        work(), refusal(api.get(LINE), 404)
        resolution.declare_done(
            placement(), operation_of(response), actor=actor, characteristics={"port": 1}
        )
        assert (ending(api, response), agree()) == (DONE, True)

    def test_an_unknown_create_is_taken_back(self, api, network, work, origin, agree):
        network.connect(), network.will("lose")
        api.post(ACTIVATED, a_line()), work()
        resolution.send_again(placement(), origin), work()
        assert (network.lines, agree()) == ({}, True)

    def test_sending_again_undoes_every_unknown_change(
        self, api, network, connected, work, origin, agree
    ):
        connected(), network.will("lose", "lose")
        activate(api, speed=500), work(), activate(api, state="suspended"), work()
        resolution.send_again(placement(), origin), work(), work()
        assert (network.lines["line"]["speed"], agree()) == (100, True)

    @pytest.mark.parametrize(
        ("mode", "declare", "due"),
        [
            ("job", resolution.declare_not_done, (500, "")),
            ("failing job", resolution.declare_done, (500, "differs")),
        ],
    )
    def test_the_network_corrects_a_wrong_guess(
        self, api, network, connected, work, actor, mode, declare, due
    ):
        connected(), network.will(mode)
        response = activate(api, speed=500)
        work(), work(after=301)
        declare(placement(), operation_of(response), actor=actor)
        assert mark() == ""
        network.catch_up(), work(after=10)
        assert (values_of(api.read(LINE))["speed"], mark()) == due

    def test_a_line_that_has_vanished_is_made_again_only_on_request(
        self, api, network, connected, work, origin, agree
    ):
        connected(), network.lines.clear()
        for _ in range(2):
            activate(api, speed=500), work()
            assert (network.lines, mark()) == ({}, "differs")
        resolution.send_again(placement(), origin), work()
        assert (network.lines["line"]["port"], agree()) == (2, True)

    def test_sending_again_does_not_settle_a_job_that_is_still_under_way(
        self, api, network, connected, work, origin
    ):
        connected(), network.will("job")
        activate(api, speed=500), work(), work(after=301)
        resolution.send_again(placement(), origin), work()
        assert mark() == "unknown"

    def test_only_a_manual_task_is_failed_for_certain(self, api, network, connected, work, actor):
        connected(), network.will("job")
        response = activate(api, speed=500)
        work(), managing.fail(operation_of(response), "Too slow", actor=actor)
        assert ending(api, response) == UNKNOWN

    def test_an_engineer_completes_a_task_that_another_write_has_crossed(
        self, api, target, work, actor
    ):
        api.create(SERVICES, a_line())
        target("manual")
        activate(api, state="suspended"), work(), record(api, state="terminated")
        managing.complete(Operation.objects.get(), {}, actor=actor)
        assert (api.read(LINE)["state"], mark()) == ("terminated", "differs")
