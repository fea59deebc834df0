"""The pytest plugin that gives the suite real servers. pyproject.toml loads it."""

import secrets
import signal
from contextlib import ExitStack

import pytest

from config import environment
from config.launcher.data_directory import DataDirectory
from config.launcher.embedded import EmbeddedServers
from config.launcher.messages import LaunchError
from tests.instances import Instance, make_open_folder, remove_folder

pytest_plugins = ["tests.quick", "tests.skips"]


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config):
    """Before pytest-django reads the settings: a throw-away server for each URL that is not set."""
    stack = ExitStack()
    early_config.add_cleanup(stack.close)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    folder = make_open_folder()
    stack.callback(remove_folder, folder)
    environment.export(DATA_DIR=str(folder), SECRET_KEY=secrets.token_urlsafe(48))
    options = early_config.known_args_namespace
    if not (options.help or options.version or options.collectonly):
        try:
            stack.enter_context(EmbeddedServers(DataDirectory(folder), durable=False))
        except LaunchError as error:
            raise pytest.UsageError(str(error)) from None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"served", "serve"} & set(item.fixturenames):
            item.add_marker(pytest.mark.served)


@pytest.fixture(scope="session")
def served():
    """A real `serve` that all tests share, with a database and a broker of its own."""
    instance = Instance()
    try:
        yield instance.serve()
    finally:
        instance.close()


@pytest.fixture
def new_instance():
    """Makes instances on which nothing runs yet, and removes them after the test."""
    with ExitStack() as stack:

        def make(**options):
            instance = Instance(**options)
            stack.callback(instance.close)
            return instance

        yield make


@pytest.fixture
def serve(new_instance):
    """Starts a `serve` for this test alone: `serve("--demo", TRUNKLINE_MAX_NESTING="8")`."""
    return lambda *flags, **variables: new_instance(**variables).serve(*flags)
