import os
import runpy
import sys
from contextlib import ExitStack, closing

import pytest

from config.environment import PROJECT_ROOT

pytest.register_assert_rewrite("tests.docs.reader")

from tests.docs.reader import PASSWORD  # noqa: E402
from tests.docs.terminals import Terminal  # noqa: E402


@pytest.fixture
def home(new_instance, request):
    """The test's module names the data directory that its page keeps under ~."""
    return new_instance(data=request.module.DATA_DIRECTORY).folder


@pytest.fixture
def terminals(home, new_instance):
    script = runpy.run_path(str(PROJECT_ROOT / "run"))
    if not script["is_installed"](script["RUNTIME"]):
        pytest.skip("./run would install into .venv; run `./run setup` first")
    # A terminal in which a page forgets to name its data directory never gets the checkout's own.
    env = new_instance(HOME=str(home)).env
    # A version manager's python3 may not work with another home.
    env["PATH"] = f"{sys.base_prefix}/bin{os.pathsep}{env['PATH']}"
    with ExitStack() as stack:
        yield {
            number: stack.enter_context(closing(Terminal(PROJECT_ROOT, env, PASSWORD)))
            for number in "123"
        }
