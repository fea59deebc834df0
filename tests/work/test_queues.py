"""The mechanism itself, on the jobs' queue."""

from datetime import timedelta
from functools import partial

import pytest
from django.db.models.functions import Now

from core import tasks
from core.work import QUEUES, LeaseLost
from jobs.models import Run
from jobs.work import RUNS


@pytest.fixture
def woken(monkeypatch):
    found = []
    monkeypatch.setattr("core.work.queues.wake", lambda task, pk: found.append(pk))
    return found


def waiting(**users):
    """By each job's id, its user; the oldest first."""
    for id, user in users.items():
        Run.objects.create(pk=id, user_id=user, due_at=Now())


def test_each_party_is_offered_its_oldest_rows_up_to_its_cap(db, settings):
    settings.JOBS_PER_USER = 2
    waiting(a=1, b=1, c=1, d=2, e=None, f=None, g=None)
    Run.objects.create(pk="later", user_id=2, due_at=Now() + timedelta(hours=1))
    assert RUNS.ready() == [*"abdefg"]
    assert RUNS.claim("c", 60)
    assert RUNS.ready() == [*"adefg"]


def test_of_workers_that_claim_at_once_only_so_many_succeed(together, settings):
    settings.JOBS_PER_USER = 2
    waiting(**dict.fromkeys("abcdefgh", 1))
    leases = together(*(partial(RUNS.claim, id, 60) for id in "abcdefgh" * 2))
    assert sum(map(bool, leases)) == Run.objects.exclude(lease=None).count() == 2


def test_a_claim_that_has_not_committed_counts_against_the_cap(overlapping):
    waiting(a=1, b=1)
    assert overlapping(lambda: RUNS.claim("a", 60), lambda: RUNS.claim("b", 60)) is None


def test_a_lease_that_runs_out_frees_the_row_and_is_lost(db):
    waiting(a=1)
    dead = RUNS.claim("a", 60)
    assert (RUNS.ready(), RUNS.claim("a", 60)) == ([], None)
    Run.objects.update(leased_until=Now())
    assert RUNS.ready() == ["a"]
    successor = RUNS.claim("a", 60)
    for use in (dead.check, dead.renew, dead.release):
        with pytest.raises(LeaseLost):
            use()
    successor.renew()


def test_a_row_that_ends_hands_its_place_on(db, woken):
    waiting(a=1, b=1, c=1, other=2)
    turned_away = []

    def work(pk):
        lease = RUNS.claim(pk, 60)
        RUNS.run("b", turned_away.append)
        lease.release(due_at=None)

    RUNS.run("a", work)
    assert (turned_away, woken) == ([], ["b"])


def test_a_row_that_cannot_be_claimed_does_not_block_its_party(db):
    waiting(broken=1, sound=1)
    with pytest.raises(ZeroDivisionError):
        RUNS.run("broken", lambda pk: 1 / 0)
    assert RUNS.ready() == ["sound"]


def test_a_queue_whose_sweep_fails_does_not_stop_the_others(db, monkeypatch):
    swept = []
    for queue in QUEUES.values():
        monkeypatch.setattr(queue, "before_sweep", lambda q=queue: swept.append(q) or 1 / 0)
    tasks.sweep()
    assert swept == list(QUEUES.values())
    assert RUNS in swept


def test_sweeps_that_overlap_become_one_more(db, monkeypatch):
    passes = []

    def meanwhile():
        passes.append(None)
        for _ in range(5 if len(passes) == 1 else 0):
            RUNS.sweep()

    monkeypatch.setattr(RUNS, "before_sweep", meanwhile)
    RUNS.sweep()
    assert len(passes) == 2
