import subprocess

import pytest

from config.environment import PROJECT_ROOT
from tests.peers.programs import installed, missing

RELEASE = "a22e50526d5c0ee8890bf83e4f8043d080f646f1"


@pytest.fixture(scope="session")
def released_code(tmp_path_factory):
    """The source of the release, unpacked."""
    git, folder = installed("git", "git"), tmp_path_factory.mktemp("release").resolve()
    command = [git, "archive", f"--output={folder / 'release.tar'}", RELEASE]
    made = subprocess.run(command, cwd=PROJECT_ROOT, capture_output=True, text=True)
    if made.returncode:
        missing(f"needs a clone with commit {RELEASE[:7]} (git said: {made.stderr.strip()})")
    subprocess.run(["tar", "-xf", "release.tar"], cwd=folder, check=True)
    return folder
