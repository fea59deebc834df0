"""The processes that the launcher runs: the web server, the Celery workers and beat."""

import os
import shutil
import sys
from collections.abc import Collection
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from config import environment
from config.launcher.data_directory import DataDirectory
from config.launcher.messages import LaunchError
from config.launcher.network import WebAddress
from config.launcher.processes import RecordedProcess

NAMES = ("web", "worker", "jobs", "beat", "kafka", "controller")
QUEUES = ("main", "jobs")
THREADS_PER_WEB_WORKER = 8
STOP_SECONDS = 8
# Celery warns at length of running as root, which is the user's own choice.
CELERY = [sys.executable, "-W", "ignore:You're running the worker", "-m", "celery"]
CELERY += ["--app=config", "--quiet"]


def command_lines(data: DataDirectory, address: WebAddress, workers: int) -> dict[str, list[str]]:
    return {
        "web": web(address, workers, data.run_file("metrics")),
        "worker": worker("main"),
        "jobs": worker("jobs"),
        "beat": beat(data.run_file("beat-schedule")),
    }


def web(address: WebAddress, workers: int, metrics: Path) -> list[str]:
    """Also empties the folder in which its processes share their metrics."""
    shutil.rmtree(metrics, ignore_errors=True)
    metrics.mkdir()
    allowed_hosts = [*environment.words("ALLOWED_HOSTS"), *address.host_names()]
    environment.export(SERVED_URL=address.url, ALLOWED_HOSTS=",".join(allowed_hosts))
    return [
        # glibc would keep an arena for each thread, each with free memory of its own.
        *("env", "MALLOC_ARENA_MAX=1", f"PROMETHEUS_MULTIPROC_DIR={metrics}"),
        *(sys.executable, "-m", "granian", "config.wsgi:application"),
        "--interface=wsgi",
        "--no-ws",
        f"--host={address.ip}",
        f"--port={address.port}",
        f"--workers={workers}",
        f"--blocking-threads={THREADS_PER_WEB_WORKER}",
        "--respawn-failed-workers",
        "--workers-kill-timeout=5",
        "--log-level=error",
    ]


def worker(queue: str) -> list[str]:
    return [
        # A job has its connections for its whole length, so a pool would save none.
        *(("env", "TRUNKLINE_PART=worker") if queue == "main" else ()),
        *CELERY,
        "worker",
        f"--queues={queue}",
        f"--concurrency={environment.worker_threads(queue)}",
        f"--hostname={queue}-{os.getpid()}@%h",
        "--without-gossip",
        "--without-heartbeat",
        "--without-mingle",
    ]


def beat(schedule: Path) -> list[str]:
    return [*CELERY, "beat", f"--schedule={schedule}"]


def kafka_command_lines() -> dict[str, list[str]]:
    if not find_spec("confluent_kafka"):
        raise LaunchError("TRUNKLINE_KAFKA_BROKERS is set; install trunkline[kafka] for it.")
    return {"kafka": [sys.executable, "-m", "django", "kafka"]}


def demo_command_lines() -> dict[str, list[str]]:
    return {"controller": [sys.executable, "-m", "django", "demo_controller"]}


def start(process: RecordedProcess, command: list[str], **options: Any) -> None:
    # `python -m` imports from the working directory, so that must not be the user's.
    process.start(command, os.environ, cwd=environment.PROJECT_ROOT, stdout=sys.stderr, **options)


def stop_all(data: DataDirectory) -> None:
    """Whether this process started them or one that has since been killed."""
    stop([RecordedProcess(data.record_of(name)) for name in NAMES])


def stop(processes: Collection[RecordedProcess]) -> None:
    for process in processes:
        process.ask_to_stop()
    for process in processes:
        process.finish(STOP_SECONDS)
