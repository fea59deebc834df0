import pytest

from benchmarks.faults.checks import CHECKS
from benchmarks.faults.run import log_excerpt, report
from tests.faults import breakages
from tests.faults.breakages import BREAKAGES

pytestmark = pytest.mark.served


def test_a_sound_run_passes_every_check(run):
    assert {name: list(check(run)) for name, check in CHECKS.items()} == {n: [] for n in CHECKS}
    assert report(run)


def test_an_event_may_come_twice_in_a_row(run):
    run.events = [each for each in run.events for _ in range(2)]
    assert report(run)


@pytest.mark.parametrize(
    ("check", "breakage", "words"),
    BREAKAGES,
    ids=[f"{check.__module__.split('.')[-1]}-{each.__name__}" for check, each, _ in BREAKAGES],
)
def test_a_broken_run_fails_its_check(run, check, breakage, words):
    breakage(run)
    assert words in "\n".join(check(run))


def test_every_check_is_fed_broken_runs():
    assert {check for check, _, _ in BREAKAGES} == set(CHECKS.values())


def test_one_failed_check_fails_the_run(run, capsys):
    breakages.verify_was_killed(run)
    assert not report(run)
    assert capsys.readouterr().out.count("FAILED") == 1


def test_a_run_in_which_everything_went_wrong_fails_every_check(run, capsys):
    breakages.verify_was_killed(run)
    breakages.the_network_was_never_called(run)
    breakages.the_events_were_nonsense(run)
    breakages.nearly_every_request_got_503(run)
    assert not report(run)
    printed = capsys.readouterr().out
    assert [name for name in CHECKS if f"FAILED {name}" not in printed] == []


def test_the_traceback_of_a_500_is_shown_however_long_ago_it_was_logged(run):
    breakages.a_request_got_500(run)
    [failed] = [each for each in run.record.requests if each.status == 500]
    log = f"another request: fine\n{failed.id}: Traceback\n" + "later\n" * 5000
    excerpt = log_excerpt(run, log)
    assert f"{failed.id}: Traceback" in excerpt
    assert "another request" not in excerpt
