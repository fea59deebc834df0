"""A retry that learns nothing must not lose sight of the job that the first request began."""

import pytest

from activation import managing, resolution
from activation.models import Call
from tests.activation.asking import (
    ACTIVATED,
    LINE,
    WATCHED,
    a_line,
    activate,
    mark,
    operation_of,
    placement,
)
from tests.activation.network import hang_up
from tests.clients import Api, body_of
from tests.inventory.specifications import values_of


def unknown(response, work):
    work(), work(after=301), work(after=10)
    return operation_of(response)


@pytest.fixture(params=[503, 409, 422, hang_up], ids=["busy", "conflict", "refused", "lost"])
def job_out_of_sight(request, api, network, connected, work):
    """Gives an unknown operation whose job runs on, while only reading the line still works."""

    def answer(asked):
        if asked.method != "GET":
            return request.param
        return network.answer(asked) if asked.path == "/lines/line" else 404

    connected(reads=True), network.will("job")
    first = unknown(activate(api, speed=500), work)
    network.listener.answer = answer
    return first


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


@pytest.mark.parametrize("poll", [503, hang_up], ids=["busy", "silent"])
def test_a_failed_poll_is_no_reason_to_send_again(api, network, work, actor, agree, poll):
    network.connect(reads=True), network.will("job")
    first = unknown(api.post(ACTIVATED, a_line()), work)
    network.listener.answer = lambda asked: poll if "/jobs" in asked.path else network.answer(asked)
    managing.retry(first, actor=actor), work(), work(after=10)
    network.listener.answer = network.answer
    network.catch_up(), work(after=10)
    assert (len(network.writes), agree()) == (1, True)


def test_a_job_that_the_network_has_forgotten_is(api, network, work, actor, agree):
    network.connect(), network.will("job")
    first = unknown(api.post(ACTIVATED, a_line()), work)
    network.listener.answer = lambda asked: 503
    managing.retry(first, actor=actor), work()
    network.listener.answer = network.answer
    network.jobs.clear(), network.pending.clear(), network.answers.clear(), work(after=10)
    assert (len(network.writes), agree()) == (2, True)


def test_a_job_that_failed_is_asked_for_under_a_new_key(api, network, connected, work, actor):
    connected(), network.will("job")
    first = unknown(activate(api, speed=500), work)
    network.listener.answer = lambda asked: 422 if "/jobs" in asked.path else network.answer(asked)
    managing.retry(first, actor=actor), work(), work()
    assert (network.lines["line"]["speed"], mark()) == (500, "")


def test_a_failing_job_contradicts_a_person_after_a_retry(api, network, connected, work, actor):
    connected(), network.will("failing job")
    first = unknown(activate(api, speed=500), work)
    network.listener.answer = lambda asked: 404 if asked.method == "GET" else 409
    again = managing.retry(first, actor=actor)
    work(), resolution.declare_done(placement(), again, actor=actor)
    network.listener.answer = network.answer
    network.catch_up(), work(after=10)
    assert mark() == "differs"


@pytest.mark.parametrize(("status", "retries"), [(503, 0), (503, 3), (422, 0)])
def test_a_callback_still_has_what_the_first_answer_assigned(
    api, target, listener, work, actor, status, retries
):
    call = {"awaits_callback": True, "body": '{"to": {{ callback }}}'}
    target(retries=retries, call=call | {"characteristics": "port = port"})
    listener.answer = lambda asked: (202, {}, {"port": 7})
    first = unknown(api.post(ACTIVATED, {"id": "line"}), work)
    listener.answer = lambda asked: status
    again = managing.retry(first, actor=actor)
    work(), body_of(Api().post(listener.received[0].json["to"], {}), 204)
    assert (values_of(api.read(LINE)), outcome_of(again)) == ({"port": 7}, "done")
    assert "lost" not in again.monitor.document["message"]
