"""`./run quick` and `./run lint`, with stand-ins for the tools."""

import pytest

from config.environment import PROJECT_ROOT

TOOL = """
import os, sys
call = " ".join([{name!r}, *sys.argv[1:]])
print(call, "in", os.getcwd())
sys.exit(call.startswith(tuple(os.environ["FAILING"].split(","))))
"""
LINT = ["ruff check .", "ruff format --check .", "mypy", "importlinter"]
TESTS = "pytest -p tests.workers"


@pytest.fixture
def run(new_instance, tmp_path):
    for name in ("ruff", "mypy", "importlinter", "pytest"):
        (tmp_path / f"{name}.py").write_text(TOOL.format(name=name))

    def run(*arguments, failing="nothing"):
        variables = {"PYTHONPATH": str(tmp_path), "FAILING": failing}
        result = new_instance(**variables).run(*arguments, check=False)
        lines = (line.partition(f" in {PROJECT_ROOT}") for line in result.stdout.splitlines())
        result.calls = [call for call, found, _ in lines if found]
        return result

    return run


@pytest.mark.parametrize(("command", "tests"), [("quick", [f"{TESTS} -q -m quick"]), ("lint", [])])
def test_each_step_runs_in_the_checkout(run, command, tests):
    result = run(command)
    assert (result.returncode, result.calls) == (0, LINT + tests), result.stderr
    assert "No changes detected" in result.stdout


def test_every_step_that_failed_is_named_at_the_end(run):
    result = run("quick", failing="ruff format,importlinter,pytest")
    assert result.returncode == 1
    assert result.stderr.endswith("Failed: formatting, layers, quick tests.\n")


def test_the_test_command_loads_the_plugin_that_starts_workers(run):
    assert run("test", "-x").calls == [f"{TESTS} -x"]
