"""Operations that wait behind their target's cap, or for a lock."""

from datetime import timedelta
from uuid import uuid4

import pytest
from django.db.models import F
from django.db.models.functions import Now

from activation import worker
from activation.drivers import Confirmed, Found, Refused, Retry, Unknown, Waiting
from activation.drivers.http import HttpDriver
from activation.models import Operation
from activation.step_results import StepResult
from activation.work import OPERATIONS
from core.documents import clone
from tests.activation.asking import ACTIVATED, outcome


@pytest.fixture(autouse=True)
def _one_at_a_time(settings):
    settings.CONCURRENCY_PER_TARGET = 1


def pk_of(service_id):
    return Operation.objects.get(service_id=service_id).pk


def test_a_step_that_is_turned_away_still_knows_that_its_worker_died(api, target, monkeypatch):
    target(), api.post(ACTIVATED, {"id": "interrupted"}), api.post(ACTIVATED, {"id": "other"})
    seen = []
    monkeypatch.setattr(
        HttpDriver, "start", lambda _, work: seen.append(work.was_interrupted) or Confirmed()
    )
    OPERATIONS.claim(pk_of("interrupted"), 0)
    other = OPERATIONS.claim(pk_of("other"), 60)
    worker.advance(pk_of("interrupted"))
    assert seen == []
    other.release()
    worker.advance(pk_of("interrupted"))
    assert seen == [True]


def test_a_burst_outlasts_the_deadline_while_the_target_gets_through_it(api, target, work):
    target(deadline_seconds=100)
    asked = [api.post(ACTIVATED, {}) for _ in range(8)]
    for _ in asked:
        work(after=40)
    assert {outcome(api, each)[0] for each in asked} == {"Completed"}


def test_behind_a_silent_target_the_deadline_holds(api, target, work, listener):
    target(deadline_seconds=100)
    api.post(ACTIVATED, {"id": "first"})
    OPERATIONS.claim(pk_of("first"), 600)
    Operation.objects.update(deadline=F("deadline") + timedelta(seconds=600))
    waiting = api.post(ACTIVATED, {})
    work(after=101)
    state, message = outcome(api, waiting)
    assert (state, listener.received) == ("InError", [])
    assert "still waiting for its turn, and was not sent" in message


def test_a_stored_answer_counts_although_the_deadline_has_passed(api, target, work, listener):
    target()
    asked = api.post(ACTIVATED, {"id": "line"})
    lease, key = OPERATIONS.claim(pk_of("line"), 60), Operation.objects.get().step.key
    result = StepResult(lease.token, key, Confirmed(), True, False, [])
    lease.update(stored_answer=result.as_document(), leased_until=Now())
    work(after=3600)
    assert (outcome(api, asked), listener.received) == (("Completed", Confirmed().message), [])


@pytest.mark.parametrize(
    "answer",
    [
        Confirmed({"vlan": 7}, "Done", "their-id", "active"),
        Refused("no", is_missing=True),
        Unknown("lost"),
        Retry("later", 2.5, may_have_arrived=False),
        Waiting({"url": "/job"}, polls=False),
        Found({"vlan": None}, "inactive"),
    ],
)
def test_every_sort_of_answer_can_be_stored(answer):
    result = StepResult(uuid4(), "key", answer, True, False, [{"at": "now"}])
    assert StepResult.from_document(clone(result.as_document())) == result
