"""Our pytest plugins, on a stand-in suite."""

import os
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from config.environment import PROJECT_ROOT
from config.launcher.data_directory import DataDirectory
from config.launcher.postgres import Postgres
from tests import skips, workers
from tests.instances import PATIENCE, plain_environment

THREE_WORKERS = "from tests import workers; workers.worker_count = lambda: 3"
SKIPPING = """
import pytest

@pytest.mark.parametrize("case", range(3))
def test_samples(case):
    pytest.skip("TRUNKLINE_REFERENCE_DIR does not name the folder")

@pytest.mark.skipif(True, reason="needs root")
def test_as_root(): ...

@pytest.mark.xfail
def test_known_fault():
    assert False
"""
OF_EVERY_SORT = """
import hypothesis.strategies, pytest

@pytest.fixture
def new_instance(): ...

@pytest.fixture
def serve(new_instance): ...

def test_plain(): ...

@pytest.mark.parametrize("case", [pytest.param(1, marks=pytest.mark.slow), 2, 3])
def test_cases(case): ...

class TestInherited:
    def test_plain(self): ...

def test_with_processes(serve): ...

@pytest.mark.served
def test_served(): ...

@pytest.mark.browser
def test_browser(): ...

@hypothesis.given(hypothesis.strategies.none())
def test_property(value): ...
"""


@pytest.fixture
def run_pytest(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\nmarkers =\n served\n browser\n")
    (tmp_path / "three_workers.py").write_text(THREE_WORKERS)
    (tmp_path / "test_one.py").write_text("def test_a(): ...\ndef test_b(): ...\n")

    def run(arguments, plugins="xdist three_workers tests.workers", **variables):
        command = [sys.executable, "-m", "pytest", "--disable-plugin-autoload", *arguments.split()]
        command += [word for name in plugins.split() for word in ("-p", name)]
        env = plain_environment() | {"PYTHONPATH": str(PROJECT_ROOT)} | variables
        result = subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=PATIENCE
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    return run


@pytest.mark.slow
@pytest.mark.parametrize(("arguments", "count"), [("", 3), (".", 3), ("test_one.py -n2", 2)])
def test_workers_are_started(run_pytest, arguments, count):
    assert f"{count} workers [2 items]" in run_pytest(arguments)


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "-n0",
        "--pdb",
        "-s",
        "--collect-only",
        "--setup-plan",
        "test_one.py",
        "-k test_ test_one.py::test_a test_one.py::test_b",
    ],
)
def test_no_workers_are_started(run_pytest, arguments):
    assert "collected 2 items" in run_pytest(arguments)


@pytest.mark.slow
def test_other_ways_to_do_without_workers_hold(run_pytest):
    assert "collected 2 items" in run_pytest("", PYTEST_ADDOPTS="-n0")
    assert "collected 2 items" in run_pytest("", plugins="three_workers tests.workers")
    assert "--numprocesses" in run_pytest("--help")


@pytest.fixture
def workers_on(monkeypatch):
    def count(cores, gigabytes):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores), raising=False)
        monkeypatch.setattr(os, "cpu_count", lambda: 512 if psutil.LINUX else cores)
        memory = SimpleNamespace(total=gigabytes << 30)
        monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
        return workers.worker_count()

    return count


def test_there_is_a_worker_for_each_usable_core_that_memory_allows(workers_on):
    assert [workers_on(12, 64), workers_on(12, 4), workers_on(1, 64)] == [12, 4, 0]


def test_the_embedded_database_has_connections_for_all_workers(workers_on, tmp_path):
    limit = Postgres(DataDirectory(tmp_path))._settings(port=0)["max_connections"]
    assert 10 * workers_on(256, 1024) < limit


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "hint"), [("-n0", "; -rs lists them"), ("-n2", "; -rs lists them"), ("-rs", "")]
)
def test_skips_are_summed_up_above_the_totals(run_pytest, tmp_path, arguments, hint):
    (tmp_path / "test_skipping.py").write_text(SKIPPING)
    (tmp_path / "test_whole.py").write_text(
        "import pytest; pytest.skip('not today', allow_module_level=True)"
    )
    *_, line, totals = run_pytest(arguments, plugins="xdist tests.skips").splitlines()
    assert line == f"Skipped 5: 3 need TRUNKLINE_REFERENCE_DIR, 1 (not today), 1 needs root{hint}"
    assert "5 skipped" in totals


@pytest.mark.slow
def test_nothing_is_said_without_skips(run_pytest):
    assert "Skipped" not in run_pytest("", plugins="tests.skips")


@pytest.mark.parametrize(
    ("reason", "need"),
    [
        ("there is no Chromium on PATH", "Chromium"),
        ("nginx is not installed (Debian's nginx-light)", "nginx"),
        ("npm's oidc-provider is not in a node_modules folder", "npm's oidc-provider"),
        ("no python3.11 that an ordinary user can run", "python3.11 that an ordinary user can run"),
        ("needs a clone with commit abc (git said: fatal\nhint)", "a clone with commit abc"),
    ],
)
def test_a_reason_is_cut_to_what_is_lacking(reason, need):
    assert skips.summary([reason] * 2) == f"Skipped 2: 2 need {need}"


@pytest.mark.slow
def test_the_first_case_of_each_test_that_is_not_slow_is_quick(run_pytest, tmp_path):
    (tmp_path / "test_one.py").write_text(OF_EVERY_SORT)
    listed = run_pytest("--collect-only -q -m quick", plugins="tests.quick")
    assert [line.partition("::")[2] for line in listed.splitlines() if "::" in line] == [
        "test_plain",
        "test_cases[2]",
        "TestInherited::test_plain",
    ]
