"""The example of docs/extending.md is installed and used, as it is written."""

import re
from importlib import import_module

import pytest

from config.environment import PROJECT_ROOT
from tests.docs.reader import follow
from tests.docs.steps import Read, Run, See, read_steps, with_free_ports

PAGE = (PROJECT_ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
DATA_DIRECTORY = "trunkline-sites"
PYTHON = re.compile(r"^```python\n(?:# (\S+)\n)?(.*?)^```$", re.MULTILINE | re.DOTALL)


def steps_with_the_files_saved(home):
    for name, code in [*PYTHON.findall(PAGE), ("sites/__init__.py", "")]:
        path = home / "acme" / (name or "closing.py")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(code)
    script = Run("2", './run shell --verbosity 0 --command "import closing"')
    return [*read_steps(with_free_ports(PYTHON.sub("", PAGE))), script, Read("2", "['closed']")]


@pytest.mark.served
@pytest.mark.browser
def test_the_example_entity_has_an_api_events_rules_and_pages(home, terminals, page):
    steps = steps_with_the_files_saved(home)
    assert any(isinstance(step, See) for step in steps)
    follow(steps, terminals, page)


def test_every_name_on_offer_is_there():
    rows = re.findall(r"^\| `([\w.]+)` \| (.*?) \|", PAGE, re.MULTILINE)
    offered = {(module, name) for module, names in rows for name in re.findall(r"`(\w+)`", names)}
    assert {each for each in offered if not hasattr(import_module(each[0]), each[1])} == set()
    imports = re.findall(r"^from ((?:core|ui|hub)\.\S+) import (.*)", PAGE, re.MULTILINE)
    used = {(module, name) for module, names in imports for name in names.split(", ")}
    assert used
    assert used - offered == set()
