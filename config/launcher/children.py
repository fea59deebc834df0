"""The processes that `serve` supervises: the web server, the Celery workers and beat."""

import os
import sys
from importlib.util import find_spec

from config import environment
from config.launcher.data_directory import DataDirectory
from config.launcher.messages import LaunchError
from config.launcher.network import WebAddress
from config.launcher.processes import RecordedProcess

NAMES = ("web", "worker", "jobs", "beat", "kafka", "controller")
THREADS_PER_WEB_WORKER = 8
STOP_SECONDS = 8


def command_lines(data: DataDirectory, address: WebAddress, workers: int) -> dict[str, list[str]]:
    # Celery warns at length of running as root, which is the user's own choice.
    celery = [sys.executable, "-W", "ignore:You're running the worker", "-m", "celery"]
    celery += ["--app=config", "--quiet"]

    def worker(queue: str, threads: int) -> list[str]:
        return [
            *celery,
            "worker",
            f"--queues={queue}",
            f"--concurrency={threads}",
            f"--hostname={queue}-{address.port}@%h",
            "--without-gossip",
            "--without-heartbeat",
            "--without-mingle",
        ]

    return {
        "web": [
            *(sys.executable, "-m", "granian", "config.wsgi:application"),
            "--interface=wsgi",
            "--no-ws",
            f"--host={address.ip}",
            f"--port={address.port}",
            f"--workers={workers}",
            f"--blocking-threads={THREADS_PER_WEB_WORKER}",
            "--workers-kill-timeout=5",
            "--log-level=error",
        ],
        "worker": worker("celery", environment.integer("TASK_THREADS", 32, minimum=1)),
        "jobs": worker("jobs", environment.integer("JOB_THREADS", 2, minimum=1)),
        "beat": [*celery, "beat", f"--schedule={data.run_file('beat-schedule')}"],
    }


def kafka_command_lines() -> dict[str, list[str]]:
    if not find_spec("confluent_kafka"):
        raise LaunchError("TRUNKLINE_KAFKA_BROKERS is set; install trunkline[kafka] for it.")
    return {"kafka": [sys.executable, "-m", "django", "kafka"]}


def demo_command_lines() -> dict[str, list[str]]:
    return {"controller": [sys.executable, "-m", "django", "demo_controller"]}


def start(process: RecordedProcess, command: list[str]) -> None:
    # `python -m` imports from the working directory, so that must not be the user's.
    process.start(command, os.environ, cwd=environment.PROJECT_ROOT, stdout=sys.stderr)


def stop_all(data: DataDirectory) -> None:
    """Whether this process started them or one that has since been killed."""
    processes = [RecordedProcess(data.record_of(name)) for name in NAMES]
    for process in processes:
        process.ask_to_stop()
    for process in processes:
        process.finish(STOP_SECONDS)
