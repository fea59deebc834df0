"""docs/tutorial.md, followed as it is written but for its two port numbers."""

import pytest

from config.environment import PROJECT_ROOT
from tests.docs.reader import follow
from tests.docs.steps import Run, See, read_steps, with_free_ports

TUTORIAL = PROJECT_ROOT / "docs" / "tutorial.md"
DATA_DIRECTORY = "trunkline-tutorial"


@pytest.fixture
def steps():
    return read_steps(with_free_ports(TUTORIAL.read_text(encoding="utf-8")))


@pytest.mark.served
def test_the_commands_print_what_the_page_shows(steps, terminals):
    assert any(isinstance(step, Run) for step in steps)
    follow(steps, terminals)


@pytest.mark.served
@pytest.mark.browser
def test_the_call_centre_pages_say_what_the_page_promises(steps, page, terminals):
    assert any(isinstance(step, See) for step in steps)
    follow(steps, terminals, page)
