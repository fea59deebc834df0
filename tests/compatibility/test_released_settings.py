import runpy

import pytest
from django.core import checks

from config.environment import PROJECT_ROOT
from core.compatibility.moved import ADDED_SETTINGS
from core.compatibility.settings import complete
from tests.clients import SERVICES, a_service


def test_each_setting_that_is_newer_than_the_release_is_filled_in(released_code):
    old, new = (
        {name for name in runpy.run_path(str(root / "config/settings.py")) if name.isupper()}
        for root in (released_code, PROJECT_ROOT)
    )
    assert (old - new, new - old) == (set(), set(ADDED_SETTINGS))


def test_newer_middleware_is_filled_in_at_its_place(released_code, settings, monkeypatch):
    monkeypatch.setattr(checks, "register", lambda check: None)
    todays = settings.MIDDLEWARE
    settings.MIDDLEWARE = runpy.run_path(str(released_code / "config/settings.py"))["MIDDLEWARE"]
    complete()
    assert [each.replace("core.pages", "ui.pages") for each in settings.MIDDLEWARE] == todays


@pytest.mark.served
def test_a_copy_of_the_released_settings_serves(released_code, new_instance, listener):
    instance = new_instance(DJANGO_SETTINGS_MODULE="copied", TRUNKLINE_OUTBOUND_ALLOW="127.0.0.1")
    instance.env["PYTHONPATH"] = str(instance.folder)
    copy = (released_code / "config/settings.py").read_text()
    copy = copy.replace("Path(__file__).resolve().parent.parent", f"Path({str(PROJECT_ROOT)!r})")
    (instance.folder / "copied.py").write_text(copy)
    assert 'Add "demo" to INSTALLED_APPS' in instance.run("check").stderr
    instance.serve()
    for page in ("/sign-in/", "/static/core/trunkline.css"):
        assert instance.request("GET", page, headers={}).status_code == 200
    instance.request(
        "POST", SERVICES.replace("v4/service", "v4/hub"), json={"callback": listener.url}
    )
    assert instance.request("POST", SERVICES, json=a_service()).status_code == 201
    listener.wait_for(1)
