import subprocess
import sys
from dataclasses import replace
from importlib import import_module

import pytest
from django.utils.module_loading import import_string

from config.environment import PROJECT_ROOT
from inventory.kinds import SERVICE


def python(code, *flags):
    command = [sys.executable, *flags, "-c", code]
    return subprocess.run(command, cwd=PROJECT_ROOT, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("statement", "warning"),
    [
        ("import core.dates", "core.dates is now core.documents.dates"),
        ("from core import tracing", "core.tracing is now core.telemetry.tracing"),
        ("from portal.demo.catalog import SPEEDS", "portal.demo.catalog is now demo.catalog"),
        ("from core.telemetry.tracing import following", "is now core.telemetry.tracing.with_"),
    ],
)
def test_a_program_is_warned_at_its_own_line(statement, warning):
    """Python shows a DeprecationWarning only if it is laid at the door of `__main__`."""
    ran = python(f"\n{statement}")
    assert ran.returncode == 0, ran.stderr
    assert any(
        line.startswith("<string>:2: DeprecationWarning") and warning in line
        for line in ran.stderr.splitlines()
    ), ran.stderr


@pytest.mark.slow
def test_trunkline_itself_uses_no_old_path():
    code = """
import pkgutil, warnings, importlib, django
warnings.filterwarnings("error", ".* is now ", DeprecationWarning)
django.setup()
from django.apps import apps
for app in apps.get_app_configs():
    if "site-packages" not in app.path:
        for module in pkgutil.walk_packages([app.path], f"{app.name}."):
            importlib.import_module(module.name)
import config.urls, config.wsgi
"""
    ran = python(code)
    assert ran.returncode == 0, ran.stderr


@pytest.mark.filterwarnings("ignore:.* is now :DeprecationWarning")
def test_an_old_path_gives_the_same_module():
    assert import_module("core.admin.base") is import_module("ui.admin.base")
    assert import_module("ui.admin.base").__spec__.name == "ui.admin.base"
    assert import_string("core.admin.home.dashboard").__module__ == "ui.admin.home"
    with pytest.raises(ModuleNotFoundError, match=r"core\.admin\.nothing"):
        import_module("core.admin.nothing")
    with pytest.raises(AttributeError, match="nothing"):
        import_module("core.models").nothing  # noqa: B018


def test_a_renamed_field_is_still_read_written_and_given(monkeypatch):
    monkeypatch.setattr("core.kinds.kind.KINDS", {})
    with pytest.deprecated_call(match="Kind.tells_of is now Kind.quoted_kinds"):
        kind = replace(SERVICE, tells_of={"given": ()})
    assert kind.quoted_kinds == {"given": ()}
    with pytest.deprecated_call():
        kind.tells_of |= {"written": ()}
    assert list(kind.quoted_kinds) == ["given", "written"]
