"""The pytest plugin that marks the `quick` tests, which `./run quick` runs.

They are the first case of every test that is not `served`, `browser` or `slow`. A test is `slow`
if it says so, starts Trunkline's processes, or is given examples by Hypothesis.
"""

import pytest
from hypothesis import is_hypothesis_test

NOT_QUICK = {"served", "browser", "slow"}
SLOW_FIXTURES = {"new_instance", "served"}


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes seconds, so `./run quick` leaves it out")
    config.addinivalue_line("markers", "quick: run by `./run quick`; applied by tests/quick.py")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seen = set()
    for item in items:
        if SLOW_FIXTURES & set(item.fixturenames) or is_hypothesis_test(item.obj):
            item.add_marker(pytest.mark.slow)
        test = item.nodeid.partition("[")[0]
        if test not in seen and not NOT_QUICK & {marker.name for marker in item.iter_markers()}:
            seen.add(test)
            item.add_marker(pytest.mark.quick)
