"""The pytest plugin by which `./run test` uses every core. Plain `pytest` does not load it."""

import os
from pathlib import Path

import psutil

# They share one PostgreSQL of 400 connections, and a test of concurrency may hold ten.
MOST_WORKERS = 32
# A worker may have a `serve` or two running.
MEMORY_EACH = 1 << 30


def pytest_load_initial_conftests(early_config, args):
    options = early_config.known_args_namespace
    if early_config.pluginmanager.has_plugin("xdist") and not is_left_alone(options):
        args.insert(0, f"--numprocesses={worker_count()}")


def is_left_alone(options):
    has_chosen = options.numprocesses is not None or options.tx
    # A worker has no terminal to print to or to debug in.
    needs_terminal = options.usepdb or options.trace or options.capture == "no"
    only_shows = options.showfixtures or options.setuponly or options.setupplan
    return has_chosen or needs_terminal or only_shows or is_one_file(options.file_or_dir)


def is_one_file(targets):
    """Each worker would first migrate a database, and start the file's servers again."""
    paths = {Path(target.partition("::")[0]) for target in targets}
    return len(paths) == 1 and paths.pop().is_file()


def worker_count():
    """xdist's `auto` would also count the cores that this process may not use."""
    cores = len(os.sched_getaffinity(0)) if psutil.LINUX else os.cpu_count()
    count = min(cores, MOST_WORKERS, psutil.virtual_memory().total // MEMORY_EACH)
    return count if count > 1 else 0
