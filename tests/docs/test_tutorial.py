"""docs/tutorial.md, followed as it is written but for its two port numbers."""

import os
import re
import runpy
import sys
from contextlib import ExitStack, closing

import pytest

from config.environment import PROJECT_ROOT
from config.launcher.network import free_port

pytest.register_assert_rewrite("tests.docs.reader")

from tests.docs.reader import PASSWORD, follow  # noqa: E402
from tests.docs.steps import Run, See, read_steps  # noqa: E402
from tests.docs.terminals import Terminal  # noqa: E402

TUTORIAL = PROJECT_ROOT / "docs" / "tutorial.md"


@pytest.fixture
def steps():
    ports = set()
    while len(ports) < 2:
        ports.add(str(free_port()))
    free = dict(zip(("8000", "9000"), ports, strict=True))
    markdown = TUTORIAL.read_text(encoding="utf-8")
    return read_steps(re.sub(r"\b(8000|9000)\b", lambda port: free[port[0]], markdown))


@pytest.fixture
def terminals(new_instance):
    script = runpy.run_path(str(PROJECT_ROOT / "run"))
    if not script["is_installed"](script["RUNTIME"]):
        pytest.skip("./run would install into .venv; run `./run setup` first")
    # The page's data directory is under ~. A terminal where the page forgets to name it gets
    # another one, and never the checkout's own.
    home = new_instance(data="trunkline-tutorial").folder
    env = new_instance(HOME=str(home)).env
    # A version manager's python3 may not work with another home.
    env["PATH"] = f"{sys.base_prefix}/bin{os.pathsep}{env['PATH']}"
    with ExitStack() as stack:
        yield {
            number: stack.enter_context(closing(Terminal(PROJECT_ROOT, env, PASSWORD)))
            for number in "123"
        }


@pytest.mark.served
def test_the_commands_print_what_the_page_shows(steps, terminals):
    assert any(isinstance(step, Run) for step in steps)
    follow(steps, terminals)


@pytest.mark.served
@pytest.mark.browser
def test_the_call_centre_pages_say_what_the_page_promises(steps, page, terminals):
    assert any(isinstance(step, See) for step in steps)
    follow(steps, terminals, page)


def test_each_link_leads_to_a_page_and_a_heading():
    for name, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", TUTORIAL.read_text("utf-8")):
        headings = re.findall(r"^#+ (.+)", (TUTORIAL.parent / name).read_text("utf-8"), re.M)
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]
