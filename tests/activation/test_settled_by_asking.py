"""Unknown outcomes that the network settles, when it is polled or read."""

from unittest.mock import Mock

import pytest
from django.db import OperationalError

from activation import managing
from activation.drivers import Work
from core.outbound import NoAnswer
from tests.activation.asking import (
    ACTIVATED,
    DONE,
    LINE,
    UNKNOWN,
    WATCHED,
    a_line,
    activate,
    ending,
    mark,
    operation_of,
    outcome,
    placement,
)
from tests.activation.settling import press, text_of
from tests.inventory.specifications import values_of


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
