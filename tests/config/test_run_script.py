"""`./run`, in a stand-in checkout whose requirements need no network."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from config.environment import PROJECT_ROOT

pytestmark = pytest.mark.slow
ECHO = "import sys; print(sys.prefix, *sys.argv[1:], sys.stdin.read(), sep='|', end='')"


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "a checkout"
    folder.mkdir()
    shutil.copy(PROJECT_ROOT / "run", folder)
    (folder / "manage.py").write_text(ECHO)
    (folder / "requirements.txt").write_text("--no-index\npip\n")
    (folder / "requirements-dev.txt").write_text("-r requirements.txt\n")
    return folder


def run(checkout, *arguments, **options):
    command = [sys.executable, checkout / "run", *arguments]
    return subprocess.run(command, input="typed", capture_output=True, text=True, **options)


def test_it_installs_once_for_each_change_and_keeps_both_streams_for_the_command(checkout):
    with ThreadPoolExecutor() as pool:
        both = list(pool.map(lambda _: run(checkout, "token", "a b"), range(2)))
    assert [result.stdout for result in both] == [f"{checkout}/.venv|token|a b|typed"] * 2
    assert sorted("Installing" in result.stderr for result in both) == [False, True]

    assert "Installing requirements-dev.txt" in run(checkout, "test").stderr
    assert run(checkout, "test").stderr == run(checkout, "token").stderr == ""

    (checkout / "requirements.txt").write_text("--no-index\n./absent.whl\n")
    failed = run(checkout, "token")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "Could not install requirements.txt" in failed.stderr


def test_the_development_tools_and_the_extras_are_installed_only_when_needed(checkout):
    assert "Installing requirements.txt" in run(checkout, "check").stderr
    for command in ("quick", "lint"):
        assert "Installing requirements-dev.txt" in run(checkout, command).stderr
        (checkout / ".venv/requirements-dev.txt.installed").unlink()

    for extra in ("kafka", "s3"):
        (checkout / f"requirements-{extra}.txt").write_text("-r requirements.txt\n")
    on_s3 = os.environ | {"TRUNKLINE_FILE_STORAGE": "storages.backends.s3.S3Storage"}
    installing = run(checkout, "check", env=on_s3).stderr
    assert ("requirements-s3.txt" in installing, "kafka" in installing) == (True, False)
    assert run(checkout, "check", env=on_s3).stderr == ""


@pytest.mark.parametrize(
    ("disguise", "message"),
    [
        ("sys.version_info = (3, 9, 2)", "needs Python 3.11 or later"),
        ("sys.modules['ensurepip'] = None", "apt install python3-venv"),
    ],
)
def test_an_unfit_python_is_told_what_it_lacks(checkout, tmp_path, disguise, message):
    (tmp_path / "sitecustomize.py").write_text(f"import sys; {disguise}")
    result = run(checkout, "serve", env={"PYTHONPATH": str(tmp_path), "PATH": str(tmp_path)})
    assert result.returncode == 1
    assert message in result.stderr
    assert not (checkout / ".venv").exists()
