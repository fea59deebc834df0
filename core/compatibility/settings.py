"""Completes a settings module that was copied from an earlier release, rather than imported."""

from importlib import import_module
from pathlib import Path
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core import checks

from core.compatibility.moved import ADDED_APPS, ADDED_MIDDLEWARE, ADDED_SETTINGS


def complete() -> None:
    for name in (each for each in ADDED_SETTINGS if not hasattr(settings, each)):
        setattr(settings, name, getattr(import_module("config.settings"), name))
    for added, former in ADDED_MIDDLEWARE.items():
        if added not in (listed := list(settings.MIDDLEWARE)) and former in listed:
            listed.insert(listed.index(former) + 1, added)
            settings.MIDDLEWARE = listed
    if not apps.is_installed("ui"):
        static = Path(import_module("ui").__path__[0], "static")
        settings.STATICFILES_DIRS = [*settings.STATICFILES_DIRS, static]
    checks.register(_check_apps)


def _check_apps(**_: Any) -> list[checks.CheckMessage]:
    return [
        checks.Warning(f'Add "{app}" to INSTALLED_APPS: it now has {part}.', id="trunkline.W001")
        for app, part in ADDED_APPS.items()
        if not apps.is_installed(app)
    ]
