from copy import deepcopy

import pytest

from benchmarks.faults.load import Load
from benchmarks.faults.stage import staged


@pytest.fixture(scope="session")
def sound_run():
    """The real load on a real instance, but with no process killed."""
    with staged() as stage:
        load = Load(stage.client)
        with load.running():
            stage.client.start_import(5)
            stage.wait_for_enough()
        stage.settle()
        # So that a mark is there for certain.
        [agreeing, *_] = stage.site.ask(
            "SELECT service_id FROM activation_placement WHERE status = '' AND NOT is_missing"
        )
        load.record_speed(agreeing)
        return stage.evidence()


@pytest.fixture
def run(sound_run):
    """A copy to break."""
    return deepcopy(sound_run)
