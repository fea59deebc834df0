import subprocess
import sys
from dataclasses import replace
from importlib import import_module

import pytest
from django.core.management import call_command, load_command_class
from django.utils.module_loading import import_string

from config.environment import PROJECT_ROOT
from core.actions import Batch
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


@pytest.mark.filterwarnings("ignore:.* is now :DeprecationWarning")
def test_an_old_admin_path_works_in_djangos_shell(monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "core.admin", raising=False)
    code = "from core.admin import EntityAdmin; print(EntityAdmin.__module__)"
    call_command("shell", "--no-imports", "--command", code)
    assert capsys.readouterr().out == "ui.admin.entities\n"


def test_a_renamed_field_is_still_read_written_and_given(monkeypatch):
    monkeypatch.setattr("core.kinds.kind.KINDS", {})
    with pytest.deprecated_call(match="Kind.tells_of is now Kind.quoted_kinds"):
        kind = replace(SERVICE, tells_of={"given": ()})
    assert kind.quoted_kinds == {"given": ()}
    with pytest.deprecated_call():
        kind.tells_of |= {"written": ()}
    assert list(kind.quoted_kinds) == ["given", "written"]


@pytest.mark.filterwarnings("ignore:.* is now :DeprecationWarning")
def test_former_names_come_with_a_star_and_through_their_class():
    names = {}
    exec("from core.tracing import *", names)
    assert names["following"] is names["with_request_id"]
    assert Batch.blaming_no_one is Batch.unattributed_errors
    assert load_command_class("portal", "demo").help.startswith("Loads an invented")


def test_threads_may_import_an_old_path_at_once():
    code = """
import time
from concurrent.futures import ThreadPoolExecutor
import core
# Widens the moment in which the old path's stand-in has not been replaced yet.
core.compatibility.importer._warn = lambda *_: time.sleep(0.2)
def use(number):
    time.sleep(number / 20)
    from core.patterns import compile_pattern
list(ThreadPoolExecutor(8).map(use, range(8)))
"""
    ran = python(code)
    assert ran.returncode == 0, ran.stderr
