import pickle

import pytest

from benchmarks.faults.load import Load
from benchmarks.faults.stage import staged
from config.launcher import locks


def make_sound_run():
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


@pytest.fixture(scope="session")
def pickled_run(request, tmp_path_factory):
    """It takes a minute, so the first of pytest's workers makes it for them all."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if hasattr(request.config, "workerinput") else own
    kept = shared / "sound-run.pickle"
    with locks.exclusively(kept.with_suffix(".lock")):
        if not kept.exists():
            kept.write_bytes(pickle.dumps(make_sound_run()))
    return kept.read_bytes()


@pytest.fixture
def run(pickled_run):
    """A copy to break."""
    return pickle.loads(pickled_run)
