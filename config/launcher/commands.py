"""What can be known of a management command before Django's settings are fixed."""

import os
import re
import runpy
import secrets
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from django.core.management import find_commands

from config import environment

SERVERLESS_COMMANDS = {
    "check",
    "collectstatic",
    "compilemessages",
    "diffsettings",
    "findstatic",
    "makemessages",
    "makemigrations",
    "optimizemigration",
    "spectacular",
    "squashmigrations",
    "startapp",
    "startproject",
}


def program_name() -> str:
    """The command as the user typed it."""
    return environment.text("PROGRAM") or (
        "python manage.py" if Path(sys.argv[0]).name == "manage.py" else "trunkline"
    )


def preview_settings() -> dict[str, Any]:
    """Refuses bad variables before anything starts. An import would fix the settings too soon."""
    if authorities := environment.authorities():
        # The children have another working directory.
        environment.export(OUTBOUND_CA=authorities)
    try:
        return runpy.run_module(os.environ["DJANGO_SETTINGS_MODULE"])
    finally:
        # Ours are read again once the embedded servers have set their variables.
        for name in [name for name in sys.modules if re.fullmatch(r"config\.\w*settings", name)]:
            del sys.modules[name]


def needs_servers(arguments: list[str]) -> bool:
    installed_apps = preview_settings()["INSTALLED_APPS"]
    if not arguments or {"-h", "--help"} & set(arguments):
        return False
    if arguments[0] in SERVERLESS_COMMANDS:
        return any(argument.startswith("--database") for argument in arguments)
    return any(arguments[0] in _commands_of(app) for app in ["django.core", *installed_apps])


def export_throwaway_secret_key() -> None:
    """Without a database nothing signed can last, so no data directory is needed."""
    if not environment.secret_key():
        environment.export(SECRET_KEY=secrets.token_urlsafe(48))


def _commands_of(app: str) -> list[str]:
    package = find_spec(app.partition(".apps.")[0])
    folders = (package and package.submodule_search_locations) or []
    return [name for folder in folders for name in find_commands(f"{folder}/management")]
