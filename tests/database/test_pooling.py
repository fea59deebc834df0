from contextlib import ExitStack

import pytest
from psycopg import OperationalError
from psycopg_pool import PoolTimeout

from core.database.pooling import WAITERS_IN_AN_OUTAGE, Outage


def wait_in_vain(outage):
    with pytest.raises(PoolTimeout), outage.waiting():
        raise PoolTimeout


def waiters_let_in(outage):
    """Of ten that come at once. Each of them then gets a connection."""
    with ExitStack() as waiters:
        for number in range(10):
            try:
                waiters.enter_context(outage.waiting())
            except PoolTimeout:
                return number
    return 10


def test_after_a_failure_to_connect_only_a_few_wait_until_one_gets_a_connection():
    with pytest.raises(OperationalError), (outage := Outage()).connecting():
        raise OperationalError
    wait_in_vain(outage)
    assert [waiters_let_in(outage), waiters_let_in(outage)] == [WAITERS_IN_AN_OUTAGE, 10]


def test_an_attempt_to_connect_that_has_no_answer_yet_counts_as_a_failure():
    with (outage := Outage()).connecting():
        wait_in_vain(outage)
        assert waiters_let_in(outage) == WAITERS_IN_AN_OUTAGE


def test_a_pool_that_is_only_busy_lets_everyone_wait():
    wait_in_vain(outage := Outage())
    assert waiters_let_in(outage) == 10
