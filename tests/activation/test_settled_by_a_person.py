"""Unknown outcomes and differences that a person settles."""

import pytest

from activation import managing, resolution
from activation.models import Operation
from tests.activation.asking import (
    ACTIVATED,
    DONE,
    LINE,
    UNKNOWN,
    a_line,
    activate,
    ending,
    mark,
    operation_of,
    placement,
    record,
)
from tests.clients import SERVICES, refusal
from tests.inventory.specifications import values_of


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
