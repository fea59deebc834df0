"""Operations that the first release left behind."""

from importlib import import_module

import pytest
from django.apps import apps

from activation import managing
from activation.models import Operation, Placement
from tests.activation.asking import (
    ACTIVATED,
    a_line,
    activate,
    ending,
    mark,
    operation_of,
    record,
)

LATER_FIELDS = {"steps": [], "steps_done": 0, "in_doubt": False, "is_unsettled": False}


def upgrade():
    """Takes away what the first release did not store, and runs the migration that adds it."""
    Placement.objects.all().delete()
    Operation.objects.update(**LATER_FIELDS)
    Operation.objects.filter(is_running=False).update(due_at=None)
    import_module("activation.migrations.0003_existing_operations").carry_over(apps, None)


@pytest.mark.parametrize("was_accepted", [False, True])
def test_a_running_one_goes_on_under_its_key(api, network, work, agree, was_accepted):
    network.connect(), network.will("job")
    response = api.post(ACTIVATED, a_line())
    was_accepted and work()
    upgrade(), work(), network.catch_up(), work(after=2)
    assert [each.headers["idempotency-key"] for each in network.writes] == [response.body["id"]]
    assert (ending(api, response), agree()) == (("Completed", "done"), True)


@pytest.mark.parametrize(("mode", "due"), [("lose", "unknown"), ("refuse", "")])
def test_one_that_got_no_answer_is_marked_and_retried_safely(
    api, network, work, actor, agree, mode, due
):
    network.connect(), network.will(mode)
    response = api.post(ACTIVATED, a_line())
    work(), upgrade()
    assert mark() == due
    managing.retry(operation_of(response), actor=actor), work()
    assert (network.carried_out["create"], agree()) == (1, True)


def test_a_later_request_that_sent_nothing_does_not_clear_the_doubt(api, network, connected, work):
    connected(), network.will("lose")
    activate(api, state="suspended"), work()
    Placement.objects.all().delete(), Operation.objects.update(is_unsettled=False)
    assert activate(api, state="active").status_code == 200
    upgrade()
    assert mark() == "unknown"


def test_what_the_network_had_confirmed_is_compared_from_then_on(api, connected):
    connected(), upgrade()
    assert mark() == ""
    record(api, speed=500)
    assert mark() == "differs"


def test_nor_does_a_confirmed_one_of_another_kind(api, network, connected, work):
    connected(), network.will("lose")
    lost = activate(api, speed=500)
    work(), activate(api, state="suspended"), work()
    Operation.objects.update(is_overtaken=False), upgrade()
    assert (mark(), operation_of(lost).is_overtaken) == ("unknown", True)
