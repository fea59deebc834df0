import pytest

from tests.jobs.asking import Jobs


@pytest.fixture
def jobs(api):
    return Jobs(api)
