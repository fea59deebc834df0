"""A retry that learns nothing must not lose sight of the job that the first request began."""

import pytest

from activation import managing
from activation.models import Call
from tests.activation.asking import activate, mark, operation_of
from tests.activation.network import hang_up

WATCHED = 3601


@pytest.fixture(params=[503, 409, hang_up], ids=["busy", "refused", "lost"])
def job_out_of_sight(request, api, network, connected, work):
    """Gives an unknown operation whose job runs on, while only reading the line still works."""

    def answer(asked):
        if asked.method != "GET":
            return request.param
        return network.answer(asked) if asked.path == "/lines/line" else 503

    connected(reads=True), network.will("job")
    first = activate(api, speed=500)
    work(), work(after=301), work(after=10)
    network.listener.answer = answer
    return operation_of(first)


@pytest.fixture(params=["ends", "is cancelled", "is retried"])
def retry(request, job_out_of_sight, work, meanwhile, actor):
    again = managing.retry(job_out_of_sight, actor=actor)
    if request.param == "is cancelled":
        meanwhile(lambda: managing.cancel(again, actor=actor))
    work()
    if request.param == "is retried":
        again.refresh_from_db()
        again = managing.retry(again, actor=actor)
        work()
    return again


def outcome_of(operation):
    operation.refresh_from_db()
    return operation.monitor.document["outcome"]


def test_an_unchanged_line_does_not_clear_the_mark(retry, work):
    work(after=WATCHED + 600)
    assert (outcome_of(retry), mark()) == ("unknown", "unknown")


def test_the_job_is_polled_to_its_end(retry, network, work, agree):
    Call.objects.filter(operation="read").delete()
    network.listener.answer = network.answer
    work(after=10), network.catch_up(), work(after=300)
    assert outcome_of(retry) == "done"
    assert (mark() == "differs") if retry.is_cancelled else agree()
