from contextlib import ExitStack

import pytest
from psycopg_pool import PoolTimeout

from core.database.pooling import WAITERS_IN_AN_OUTAGE, Outage


def test_after_a_wait_in_vain_only_a_few_wait_until_one_gets_a_connection():
    outage = Outage()
    with pytest.raises(PoolTimeout), outage.waiting():
        raise PoolTimeout
    with ExitStack() as waiters:
        for _ in range(WAITERS_IN_AN_OUTAGE):
            waiters.enter_context(outage.waiting())
        with pytest.raises(PoolTimeout), outage.waiting():
            pytest.fail("one more was left to wait")
    with ExitStack() as waiters:
        for _ in range(WAITERS_IN_AN_OUTAGE + 1):
            waiters.enter_context(outage.waiting())
